// What current Claude models and local servers do, as the strict fake imitates it.
import { describe, expect, test } from "vitest";
import { A, agent } from "../support/agents.ts";
import { chat } from "../support/chat.ts";
import { call, imagesIn, lastText, startFakeModel, toolNames } from "../support/fake-model.ts";
import { connectHost, createWorld } from "../support/setup.ts";

const PNG = Buffer.from(
  "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==",
  "base64",
);
const LOCAL = { ANTHROPIC_MODEL: "smol" };
const OLLAMA = {
  "/api/ps": { models: [{ name: "smol:latest", context_length: 4096 }] },
  "/api/show": { capabilities: ["completion", "tools"] },
  "/v1/models": { data: [{ id: "smol:latest", owned_by: "library" }] },
};
const WITHOUT_TOOLS = {
  "/props": { chat_template_caps: { supports_tools: false }, default_generation_settings: { n_ctx: 65_536 } },
};

async function prepare(script, { env, routes, fields = {}, files } = {}) {
  const world = createWorld({ project: agent(fields), files: { "a.txt": "text", ...files } });
  const model = await startFakeModel(world, script, { thinksByDefault: true, routes });
  Object.assign(world.env, env);
  world.cleanups.push(() => expect(model.violations).toEqual([]));
  const spawn = async (args = [], input = A) =>
    (await connectHost(world, { args })).call("spawn_agent", { ...input, task: "Go" });
  return { world, model, spawn, caps: () => model.requests.map(({ max_tokens }) => max_tokens) };
}

describe("a model that thinks", () => {
  test.each([
    [20_000, [], [64_000]],
    [100_000, [], [64_000, 128_000]],
    [3000, ["--max-tokens", "2000"], [2000, 4000]],
  ])("gets room for %i tokens of thought with %j", async (thinks, args, expected) => {
    const { spawn, caps } = await prepare([{ thinks, text: "42" }]);
    expect((await spawn(args)).data).toMatchObject({ status: "completed", summary: "42" });
    expect(caps()).toEqual(expected);
  });

  test("and is out of turns comes back with the calls that it made", async () => {
    const { spawn } = await prepare([call("Read", { file_path: "a.txt" })], { fields: { maxTurns: 2 } });
    expect((await spawn()).data).toMatchObject({ status: "partial", summary: expect.stringMatching(/Read.*a\.txt/) });
  });

  test("gets its key in both headers, and its refusal is explained", async () => {
    const { spawn, model } = await prepare([
      { stop: "refusal", details: { category: "cyber", explanation: "Not that." } },
    ]);
    expect((await spawn()).data.errors.join()).toMatch(/cyber.*Not that\./);
    expect(model.requests[0].headers["x-api-key"]).toBe("dummy-key");
  });
});

describe("a side request", () => {
  test.each(["max_tokens", "refusal", "model_context_window_exceeded"])(
    "that ends with %s replaces no conversation",
    async (stop) => {
      const { world, model } = await prepare((body) => (body.tools ? "Fine." : { text: "The user wants to", stop }));
      expect(await chat(world, ["Never touch the ledger table", "/compact", "More"])).not.toContain("Compacted");
      expect(JSON.stringify(model.requests.at(-1).messages)).toMatch(/ledger table.*More/);
    },
  );
});

describe("an error", () => {
  test.each([
    [400, "Your credit balance is too low", /credit and its spending limits/],
    [429, "You have reached your spend limit", /credit and its spending limits/],
    [405, "Method not allowed", /a server of the Messages API/],
  ])("with status %i that will not pass is not called passing: %s", async (status, message, advice) => {
    const { spawn } = await prepare([{ status, message }]);
    expect((await spawn()).data.errors).toEqual([expect.stringMatching(advice)]);
  });
});

describe("a local server", () => {
  test("that has a small context or no tools is reported once, in the chat and in a run", async () => {
    const small = await prepare(["Fine."], { env: LOCAL, routes: OLLAMA });
    expect((await chat(small.world, ["One", "Two"])).match(/OLLAMA_CONTEXT_LENGTH/g)).toHaveLength(1);
    const { spawn } = await prepare(["Fine."], { env: LOCAL, routes: WITHOUT_TOOLS });
    expect((await spawn()).text).toContain("smol does not support tools");
  });

  test("that refuses tools is asked again without them", async () => {
    const { spawn, model } = await prepare(
      (body) => (body.tools ? { status: 400, message: "smol does not support tools" } : "Fine."),
      { env: LOCAL },
    );
    expect((await spawn()).text).toMatch(/^Fine\..*cannot act/s);
    expect(toolNames(model.requests.at(-1))).toEqual([]);
  });

  test("that drops the start of the conversation in silence is noticed", async () => {
    const script = [
      { ...call("Read", { file_path: "long.txt" }), counted: 4080 },
      { text: "What task?", counted: 4086 },
      "Fine.",
    ];
    const { spawn } = await prepare(script, { env: LOCAL, files: { "long.txt": "some words here\n".repeat(200) } });
    expect((await spawn()).text).toContain("The server dropped the start of the conversation");
  });

  test("that refuses an image with status 500 has it withdrawn", async () => {
    const script = (body, at) =>
      imagesIn(body).length > 0
        ? { status: 500, message: "image input is not supported" }
        : at === 0
          ? call("Read", { file_path: "a.png" })
          : "No image.";
    const { world } = await prepare(script, { env: LOCAL, files: { "a.png": PNG } });
    expect(await chat(world, ["Look", "Again"])).toContain("No image.");
  });

  test("is asked for no more than the room that is left, and gets its unsigned thinking back", async () => {
    const script = [{ thinking: "I will read.", ...call("Read", { file_path: "a.txt" }) }, "Fine."];
    const { spawn, model, caps } = await prepare(script, { env: { ...LOCAL, KITBAG_CONTEXT_TOKENS: "16384" } });
    expect((await spawn()).data.status).toBe("completed");
    expect(caps()[0]).toBeLessThan(15_000);
    expect(model.requests[1].messages[1].content[0]).toMatchObject({ thinking: "I will read." });
    expect(lastText(model.requests[1])).toContain("text");
  });

  test("that is slower than API_TIMEOUT_MS is given up with that name", async () => {
    const { spawn } = await prepare([{ text: "Late.", delay: 600 }], { env: { ...LOCAL, API_TIMEOUT_MS: "100" } });
    expect((await spawn()).data.errors.join()).toContain("API_TIMEOUT_MS");
  });

  test.each([
    ["a missing model", OLLAMA, { ANTHROPIC_MODEL: "nope" }, /nope.*smol/],
    ["a small context", OLLAMA, LOCAL, /context of only 4,096 tokens/],
    ["no tools", WITHOUT_TOOLS, LOCAL, /does not support tools/],
    ["a gateway that says nothing", {}, LOCAL, /^(?!.*(?:does not|cannot be reached))/s],
  ])("with %s is described by doctor", async (_, routes, env, expected) => {
    const { world } = await prepare([], { env, routes });
    expect((await world.kitbag(["doctor"])).stdout).toMatch(expected);
  });
});

describe("an agent's JSON result", () => {
  const answer = (artifacts) => [JSON.stringify({ status: "completed", summary: "Plan written.", artifacts })];

  test("gives the summary and the artifacts", async () => {
    const { spawn, world } = await prepare(answer([{ type: "plan", path: "a.txt", summary: "The plan" }, "b.txt"]), {
      files: { "b.txt": "b" },
    });
    expect((await spawn()).data).toMatchObject({
      status: "completed",
      summary: "Plan written.",
      artifacts: [world.path("a.txt"), world.path("b.txt")],
    });
  });

  test.each([
    ["gone.md", "missing"],
    ["blank.md", "empty"],
  ])("fails the run if %s is %s", async (path, why) => {
    const { spawn, world } = await prepare(answer([{ path }]), { files: { "blank.md": " \n" } });
    expect((await spawn()).data).toMatchObject({
      status: "failed",
      artifacts: [],
      errors: [`The artifact ${world.path(path)} is ${why}.`],
    });
  });
});

test.each(["agent", "agentName", "subagent"])(
  "an agent that is named with %s never becomes the default one",
  async (key) => {
    const { spawn, model } = await prepare(["Fine."], { fields: { tools: "Read" } });
    const { isError, text } = await spawn([], { [key]: "a" });
    expect(isError ? text : String(toolNames(model.requests[0]))).toMatch(/agent_name|^Read$/);
  },
);

test("@agent-NAME hands a message to that agent", async () => {
  const { world, model } = await prepare(["A poem."], { fields: { tools: "Read" } });
  expect(await chat(world, ["@agent-a write about rain"])).toContain("A poem.");
  expect([toolNames(model.requests[0]), lastText(model.requests[0])]).toEqual([
    ["Read"],
    expect.stringContaining("write about rain"),
  ]);
});
