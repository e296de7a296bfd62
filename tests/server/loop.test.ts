import { describe, expect, test } from "vitest";
import { call, lastText, results } from "../support/fake-model.ts";
import { connectWithModel } from "../support/setup.ts";
import { markdown } from "../support/world.ts";

const run = async (script, options = {}, input = {}) => {
  const { spawn, model, world } = await connectWithModel(script, options);
  return { ...(await spawn(input)).data, requests: model.requests, world };
};
const cut = (text, more = {}) => ({ text, stop: "max_tokens", ...more });
const long = (label) => Array.from({ length: 400 }, (_, n) => `${label}${n} `).join("");

describe("faults of the API", () => {
  test.each([
    ["429", { status: 429 }],
    ["529", { status: 529 }],
    ["a dropped connection", { text: "Lost", breaks: "socket" }],
    ["a stream that ends early", { text: "Lost", breaks: "end" }],
    ["an overload in mid-stream", { text: "Lost", breaks: "overloaded" }],
  ])("%s is retried", async (_, fault) => {
    expect(await run([fault, fault, "Whole."])).toMatchObject({ status: "completed", summary: "Whole." });
  });

  test("a failure that lasts is reported with its fix", async () => {
    expect(await run([{ status: 401, message: "invalid x-api-key" }])).toMatchObject({
      status: "failed",
      errors: [expect.stringMatching(/401: invalid x-api-key. Check ANTHROPIC_API_KEY/)],
    });
    expect(await run([{ breaks: "overloaded" }])).toMatchObject({ status: "failed", requests: { length: 4 } });
  });

  test("a retired model falls back to its family, and says so", async () => {
    const { metadata } = await run(
      ({ model }) => (model.includes("2024") ? { status: 404 } : "Done."),
      {},
      { model: "claude-3-opus-20240229" },
    );
    expect(metadata).toMatchObject({ model: "claude-opus-5-5", notes: [expect.stringContaining("was not found")] });
  });

  test("a tool call cut by max_tokens never runs, and is asked for again with more room", async () => {
    const write = (content) => call("Write", { file_path: "f", content });
    const args = ["--permission-mode", "acceptEdits", "--max-tokens", "1000"];
    const retried = await run([{ ...write("half of it"), stop: "max_tokens" }, write("all"), "Done."], { args });
    expect(retried.requests.map(({ max_tokens }) => max_tokens)).toEqual([1000, 2000, 1000]);
    expect(retried.world.read("f")).toBe("all");
    const hopeless = await run([{ ...write("half of it"), stop: "max_tokens" }], { args });
    expect([hopeless.status, hopeless.world.has("f")]).toEqual(["partial", false]);
  });
});

describe("stop reasons", () => {
  test("pause_turn is sent again", async () => {
    expect(await run([{ text: "One. ", stop: "pause_turn" }, "Two."])).toMatchObject({
      status: "completed",
      summary: "One. Two.",
    });
  });

  test.each([
    [{ text: "No", stop: "refusal", ...call("Read", { file_path: "x" }) }, "failed"],
    [{ text: "So far", stop: "model_context_window_exceeded" }, "partial"],
    [{ status: 400, message: "prompt is too long" }, "partial"],
    [{ text: "No full stop", stop: "end_turn" }, "completed"],
    [{ text: "", stop: "end_turn" }, "completed"],
  ])("%j ends the run as %s, with no further request", async (reply, status) => {
    expect(await run([reply])).toMatchObject({ status, requests: { length: 1 } });
  });

  test("out of turns is partial, with the work so far", async () => {
    const user = { "agents/a.md": markdown({ maxTurns: 2 }, "x") };
    const script = (_, n) => ({ text: `Step ${n}.`, ...call("Glob", { pattern: "*" }) });
    expect(await run(script, { user }, { agent_name: "a" })).toMatchObject({
      status: "partial",
      summary: "Step 0.\n\nStep 1.",
      errors: [expect.stringContaining("2 turns")],
    });
  });

  test("with no maxTurns a run ends after 50 turns", async () => {
    expect(await run(() => call("Glob", { pattern: "*" }))).toMatchObject({
      status: "partial",
      errors: [expect.stringContaining("50 turns")],
      requests: { length: 50 },
    });
  });

  test("invalid input goes back to the model as an error", async () => {
    const { requests } = await run([call("Read", { path: "x" }), "Sorry."]);
    expect(results(requests[1])).toMatchObject([{ isError: true, text: expect.stringContaining("file_path") }]);
  });
});

describe("auto-continue", () => {
  test("a cut answer goes on in a user turn, and is joined without its repeat", async () => {
    const { summary, requests, metadata } = await run([
      cut("The quick brown fox jum", { thinking: "Hm" }),
      "brown fox jumps over.",
    ]);
    expect([summary, metadata.continuations]).toEqual(["The quick brown fox jumps over.", 1]);
    expect(lastText(requests[1])).toContain("cut off");
  });

  test.each([
    ["5 continuations", (_, n) => cut(long(`p${n}x`)), [], 6],
    ["budget", (_, n) => cut(long(`p${n}x`), { tokens: 950 }), ["--max-tokens", "1000", "--budget", "2000"], 2],
    ["diminishing returns", (_, n) => cut(n === 0 ? long("a") : `bit${n} `), [], 3],
  ])("it stops at %s, and the answer says that it is cut", async (why, script, args, length) => {
    expect(await run(script, { args })).toMatchObject({
      status: "partial",
      summary: expect.stringMatching(new RegExp(`cut off: .*${why}`)),
      requests: { length },
    });
  });

  test("with no stop reason, a missing sentence ending means cut off", async () => {
    expect(
      await run(
        [
          { text: "It goes", stop: null },
          { text: " on.", stop: null },
        ],
        { env: { MAX_TOKEN: "77" } },
      ),
    ).toMatchObject({ summary: "It goes on.", requests: [{ max_tokens: 77 }, {}] });
  });
});
