// Kitbag on a trained model, set up as docs/models.md says. A small model is asserted to do only what it can.
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { A, agent } from "../support/agents.ts";
import { connectClient } from "../support/host.ts";
import { createWorld, settingsHook } from "../support/setup.ts";
import { startOllama } from "./ollama.ts";

const { TEST_MODEL_URL, TEST_MODEL = "smol", MODELS_FOLDER } = process.env;
const PATIENCE_MS = 900_000;
vi.setConfig({ testTimeout: PATIENCE_MS });
const BRIEFLY = ["--system-prompt", "Answer briefly."];
const FRANCE = "What is the capital of France?";

let server = { url: TEST_MODEL_URL, stop() {} };
beforeAll(async () => {
  if (!TEST_MODEL_URL) server = await startOllama(MODELS_FOLDER);
}, 180_000);
afterAll(() => server.stop());

function prepare(files = {}, model = TEST_MODEL) {
  const world = createWorld({ project: agent({ tools: "Read" }, "Answer briefly."), ...files });
  // On a processor, a model can take longer to answer than a call usually waits.
  Object.assign(world.env, { ANTHROPIC_BASE_URL: server.url, ANTHROPIC_MODEL: model, KITBAG_WAIT_SECONDS: "900" });
  const ask = async (message, ...args) => {
    const { stdout, stderr } = await world.kitbag(["chat", ...args], { input: `${message}\n` });
    return stdout + stderr;
  };
  const spawn = async (task) =>
    (await connectClient(world)).call("spawn_agent", { ...A, task }, { timeout: PATIENCE_MS });
  return { world, ask, spawn };
}

test("the chat answers", async () => {
  expect(await prepare().ask(FRANCE, ...BRIEFLY)).toContain("Paris");
});

test("an agent that is spawned over MCP answers", async () => {
  expect((await prepare().spawn(FRANCE)).data).toMatchObject({
    status: "completed",
    summary: expect.stringContaining("Paris"),
  });
});

test("a recalled memory changes the answer", async () => {
  const { world, ask } = prepare();
  const answer = async () =>
    (await world.kitbag(["chat", "-p", "What is my greyhound called?", ...BRIEFLY, "--max-tokens", "60"])).stdout;
  expect(await answer()).not.toContain("Biscuit");
  expect(
    (await world.kitbag(["memory", "save", "greyhound", "My greyhound is called Biscuit.", "--type", "reference"]))
      .code,
  ).toBe(0);
  expect(await answer()).toContain("Biscuit");
  expect(await ask("/memory")).toContain("greyhound");
});

test("a reply that is cut off is continued", async () => {
  expect(await prepare().ask("Tell a long story about a lighthouse.", ...BRIEFLY, "--max-tokens", "40")).toMatch(
    /continu/i,
  );
});

test("the tour runs on it", async () => {
  const { code, stdout, stderr } = await prepare().world.kitbag(["tour"]);
  expect(code, stdout + stderr).toBe(0);
  expect(stdout).not.toContain("scripted");
});

test("doctor names a model that the server does not have", async () => {
  expect((await prepare({}, "nope").world.kitbag(["doctor"])).stdout).toMatch(
    new RegExp(`nope.*${TEST_MODEL.split(":")[0]}`),
  );
});

describe.skipIf(TEST_MODEL_URL)("the small set-up", () => {
  test("has a model without tools, which answers, and the person is told", async () => {
    const { world, spawn } = prepare({}, "plain");
    expect((await spawn(FRANCE)).text).toContain("plain does not support tools");
    expect((await world.kitbag(["doctor"])).stdout).toContain("plain does not support tools");
  });

  test("has a small context, which doctor reports once the model is loaded", async () => {
    const { world, ask } = prepare();
    await ask(FRANCE, ...BRIEFLY);
    expect((await world.kitbag(["doctor"])).stdout).toMatch(/only 8,192 tokens.*OLLAMA_CONTEXT_LENGTH/s);
  });
});

describe.runIf(TEST_MODEL_URL)("a larger model", () => {
  const files = { "code.txt": "The code word is MARMALADE." };
  const task = "Read the file code.txt with the Read tool, and say the code word.";

  test("calls a tool", async () => {
    expect((await prepare({ files }).spawn(task)).data.summary).toContain("MARMALADE");
  });

  test("is stopped by a hook", async () => {
    const { world, spawn } = prepare({
      files,
      user: { "settings.json": settingsHook("PreToolUse", "touch blocked; exit 2", { matcher: "Read" }) },
    });
    expect((await spawn(task)).data.summary).not.toContain("MARMALADE");
    expect(world.has("blocked")).toBe(true);
  });

  test("saves a memory with keywords", async () => {
    const { world, ask } = prepare();
    await ask("Save this as a memory named ferries, of the type user: ferries make me ill.");
    expect(world.read(world.home, ".kitbag/memory/user_ferries.md")).toMatch(/^keywords:/m);
  });
});
