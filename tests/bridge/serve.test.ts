import { expect, test } from "vitest";
import { heard, LISTEN, on } from "../support/bridge.ts";
import { chat } from "../support/chat.ts";
import { call } from "../support/fake-model.ts";
import { ERAS } from "../support/host.ts";
import { connect, connectHost, connectWithModel, createWorld, withModel } from "../support/setup.ts";
import { KITBAG, markdown } from "../support/world.ts";

const listening = {
  "settings.json": { hooks: { PreToolUse: on(LISTEN), PostToolUse: on(LISTEN), UserPromptSubmit: on(LISTEN) } },
  "commands/go.md": "Go",
};
const events = (world) => heard(world).map((event) => event.tool_name ?? event.hook_event_name);

test("with no bridge, the server runs hooks around its own tools and prompts", async () => {
  const hooks = `export default [
    { name: "a", point: "pre_tool", run: ({ toolName }) => ({ blockAction: toolName === "mcp__kitbag__save_memory", blockReason: "No notes" }) },
    { name: "b", point: "post_tool", run: ({ toolResult }) => ({ modifiedResult: toolResult.replaceAll("Pip", "X") }) },
    { name: "c", point: "pre_query", run: ({ message }) => ({ blockAction: message === "Go far", additionalContext: "Gently." }) },
  ];`;
  const host = await connect({
    user: { "commands/go.md": "Go $ARGUMENTS" },
    home: { ".kitbag/hooks/m.mjs": hooks, ".kitbag/memory/pet.md": "A greyhound, Pip" },
  });
  await host.client.listTools();
  expect(await host.call("save_memory", { name: "n", type: "user", content: "c" })).toMatchObject({
    isError: true,
    text: expect.stringContaining("No notes"),
  });
  expect(JSON.stringify(await host.call("search_memory", { query: "greyhound" }))).toMatch(
    /^(?!.*Pip).*A greyhound, X/,
  );
  expect(await host.prompt("go", "on")).toBe("Go on\n\nGently.");
  await expect(host.prompt("go", "far")).rejects.toThrow("A hook blocked this prompt");
});

test.each(ERAS)("a call that stops for a question passes each hook once (%s)", async (era) => {
  const options = {
    user: { "settings.json": { hooks: { PreToolUse: on(LISTEN, "Agent"), PostToolUse: on(LISTEN, "Agent") } } },
    era,
    onElicit: () => ({ action: "accept", content: { decision: "Allow once" } }),
  };
  const { spawn, world } = await connectWithModel([call("Write", { file_path: "x", content: "" }), "Done."], options);
  await spawn();
  expect([world.has("x"), events(world)]).toEqual([true, ["Agent", "Agent"]]);
});

test("it leaves them to a bridge, to the host, to wrap and to the chat", async () => {
  const { world } = await withModel([call("search_memory", { query: "x" }), "Done."], { user: listening });
  const use = async (options) => {
    world.write({ heard: "" }, world.home);
    const host = await connectHost(world, options);
    await host.prompt("go");
    await host.call("search_library");
    return events(world).length;
  };
  expect(await use({ args: ["--host", "codex"] })).toBe(3);
  await world.kitbag(["install", "codex"]);
  expect([await use({ args: ["--host", "codex"] }), await use({ args: ["--host", "claude-code"] })]).toEqual([0, 0]);
  expect(await use({ command: [process.execPath, KITBAG, "wrap", "--", process.execPath, KITBAG, "serve"] })).toBe(3);
  await world.kitbag(["install", "claude-code"]);
  world.write({ heard: "" }, world.home);
  expect(await chat(world, ["/go", "/hooks"])).not.toContain("kitbag.js");
  expect(events(world)).toEqual(["UserPromptSubmit", "search_memory", "search_memory"]);
});

test("the instructions hold a short digest of the person's preferences", async () => {
  const notes = Array.from({ length: 40 }, (_, at) => [
    `.kitbag/memory/feedback_${at}.md`,
    `Rule ${at}. ${"Mind it. ".repeat(50)}`,
  ]);
  const world = createWorld({ home: Object.fromEntries(notes) });
  const instructions = async (args = []) => (await connectHost(world, { args })).client.getInstructions();
  const full = await instructions();
  world.write(
    { ".kitbag/memory/me.md": "I write Go.", ".kitbag/memory/wiki.md": markdown({ type: "reference" }, "WIKI") },
    world.home,
  );
  expect(await instructions()).toMatch(/^(?!.*WIKI).*newest first.*\n- I write Go\. \([\d-]+\)\n- Rule/s);
  await world.kitbag(["install", "codex"]);
  const plain = await instructions(["--host", "codex"]);
  expect([plain.includes("Rule"), full.length - plain.length <= 1500, full.length - plain.length > 1000]).toEqual([
    false,
    true,
    true,
  ]);
});
