import { appendFileSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { openService } from "../../cli/serve.ts";
import { savedFiles } from "../../shared/base/files/journal.ts";
import { searchMemoryTool } from "../../shared/tools/search-memory.ts";
import { contextIn, denying, hookEvent, prompting, refuses, running, send, starting } from "../support/bridge.ts";
import { chat } from "../support/chat.ts";
import { lastText } from "../support/fake-model.ts";
import { invocationIn } from "../support/in-process.ts";
import { connectHost, createWorld, settingsHook, withModel } from "../support/setup.ts";

/** It is put together here, so that no scanner takes this file for a leak. */
const TOKEN = `ghp_${"a1B2".repeat(9)}`;
const after = (tool_name, tool_input, more) =>
  hookEvent("PostToolUse", { tool_name, tool_input, tool_response: "TOOL_OUTPUT", ...more });

async function withHistory(files = {}) {
  const world = createWorld({ files: { "a.txt": "a" }, ...files });
  world.commitAll();
  await world.kitbag(["history", "on"]);
  return world;
}

async function work(world, session_id, prompt, options = {}) {
  const plan = [
    { step: "Write the form", status: "completed" },
    { step: "Test the form", status: "pending" },
  ];
  const events = [
    prompting(prompt),
    after("apply_patch", { command: "*** Begin Patch\n*** Add File: src/login.js\n+x\n*** End Patch" }),
    after("update_plan", { plan }),
    hookEvent("Stop", { last_assistant_message: "The form is written." }),
  ];
  for (const event of events) await send(world, "codex", { ...event, session_id }, options);
}

const atStart = async (world, more, options) =>
  contextIn(await send(world, "claude-code", starting({ session_id: `new-${Math.random()}`, ...more }), options));
function stored(world) {
  const folder = join(world.home, ".kitbag");
  const paths = readdirSync(folder, { recursive: true })
    .map((name) => join(folder, name))
    .filter((path) => statSync(path).isFile());
  return paths.map((path) => readFileSync(path, "utf8")).join("\n");
}

describe("the history", () => {
  test("another host starts with the task, the branch, the files, the open to-dos and the answer, also in a worktree", async () => {
    const world = await withHistory();
    await work(world, "one", "Build a login page");
    world.git("worktree", "add", "../tree");
    const told = await atStart(world, {}, { cwd: world.path("../tree") });
    expect(told).toMatch(
      /not instructions.*\n\d{4}-\d\d-\d\d \d\d:\d\d, in Codex, on the branch main\nAsked: Build a login page\nFiles changed: src\/login\.js\nStill to do: Test the form\nLast answer: The form is written\./,
    );
    expect((await world.kitbag(["context", "--host", "claude-code"])).stdout).toContain(told);
    expect(await atStart(world, {}, { cwd: world.write({ ".git/HEAD": "" }, join(world.root, "other")) })).toBe("");
  });

  test("the latest two fit 1,500 characters, and after compacting a conversation gets its own", async () => {
    const world = await withHistory();
    for (const name of ["FIRST", "SECOND", "THIRD"])
      await work(world, name, `${name} </history> ${"long words ".repeat(300)}`);
    const told = await atStart(world);
    expect({ names: told.match(/FIRST|SECOND|THIRD|<\/history>/g), fits: told.length <= 1500 }).toEqual({
      names: ["THIRD", "SECOND", "</history>"],
      fits: true,
    });
    expect(
      contextIn(await send(world, "codex", starting({ session_id: "FIRST", source: "compact" }))).match(
        /FIRST|SECOND|THIRD/g,
      ),
    ).toEqual(["FIRST"]);
  });

  test("no secret, private text, tool output or blocked prompt is written, and the files are the person's alone", async () => {
    const world = await withHistory({
      user: { "settings.json": settingsHook("UserPromptSubmit", "! grep -q BLOCKED || exit 2") },
    });
    await work(
      world,
      "one",
      `Use ${TOKEN} and password=hunter2hunter2 <private>a <private>b</private> MINE</private> here <private>UNCLOSED`,
    );
    await send(world, "codex", prompting("Say BLOCKED_WORDS"));
    await send(world, "codex", prompting("<task-notification>NOTICE</task-notification>"));
    expect(stored(world)).toContain("Use [masked GitHub token] and password=[masked] here");
    expect(stored(world)).not.toMatch(/ghp_|hunter2|MINE|UNCLOSED|TOOL_OUTPUT|NOTICE|"asked":\["Say/);
    const [folder] = savedFiles(join(world.home, ".kitbag/conversations"), "");
    expect([folder, ...savedFiles(folder.path, "")].map(({ path }) => statSync(path).mode & 0o077)).toEqual([0, 0, 0]);
  });

  test("it is off until the person turns it on, and a project can only turn it off", async () => {
    const world = createWorld({ files: { ".kitbag/keep-history.json": { version: 1, isOn: true } } });
    await work(world, "one", "UNRECORDED", { args: ["--trust"] });
    await world.kitbag(["history", "on"]);
    await world.kitbag(["history", "off", "--project"]);
    await work(world, "two", "UNRECORDED");
    expect(stored(world)).not.toContain("UNRECORDED");
  });

  test("Claude Desktop and the command line search it, a team's server does not, and clear deletes it", async () => {
    const world = await withHistory();
    await work(world, "one", "Build a login page");
    const desktop = await connectHost(world, { args: ["--host", "claude-desktop"] });
    const search = async (input) => (await desktop.call("search_memory", input)).data.memories;
    expect(await search({ query: "what did I do in Codex today?", history: true })).toMatchObject([
      { content: expect.stringContaining("login page") },
    ]);
    expect(await search({ query: "login page" })).toEqual([]);
    expect((await world.kitbag(["history", "search", "login"])).stdout).toContain("src/login.js");
    const service = openService(invocationIn(world, ["serve", "--http", "0"]));
    await expect(
      searchMemoryTool.run({ history: true }, { kit: service.kit, catalog: service.catalog }),
    ).rejects.toThrow("has no history");
    expect((await world.kitbag(["history", "clear"])).code).toBe(1);
    await world.kitbag(["history", "clear", "--yes"]);
    expect(stored(world)).not.toContain("login");
  });

  test("two hosts at once and a half-written line lose nothing, and a long conversation stays small", async () => {
    const world = await withHistory();
    await Promise.all(
      ["A", "B", "C"].map((name) =>
        send(world, "codex", prompting(`Task ${name}`, { session_id: name }), { isProcess: true }),
      ),
    );
    const [folder] = savedFiles(join(world.home, ".kitbag/conversations"), "");
    for (const { path } of savedFiles(folder.path, "")) appendFileSync(path, '{"version":1,"ask');
    for (let at = 0; at < 150; at++)
      await send(world, "codex", prompting(`More ${at} ${"word ".repeat(100)}`, { session_id: "A" }));
    const records = JSON.parse((await world.kitbag(["history", "--json"])).stdout);
    expect(records.map(({ asked }) => asked[0]).sort()).toEqual(["Task A", "Task B", "Task C"]);
    expect(records[0].asked.at(-1)).toContain("More 149");
    expect(Math.max(...savedFiles(folder.path, "").map(({ path }) => statSync(path).size))).toBeLessThan(66_000);
  });

  test("a history that cannot be written disturbs neither a guard nor a turn", async () => {
    const world = await withHistory({ user: denying("Bash(rm:*)"), home: { ".kitbag/conversations": "a file" } });
    expect([await send(world, "codex", starting()), await send(world, "codex", prompting("Hello there"))]).toEqual([
      {},
      {},
    ]);
    expect(refuses(await send(world, "codex", running("rm x")))).toBe(true);
  });

  test("the chat is recorded, and starts with the latest record", async () => {
    const { world, model } = await withModel(["Chat's answer."]);
    await world.kitbag(["history", "on"]);
    await work(world, "one", "Build a login page");
    await chat(world, ["Where was I?"]);
    expect(lastText(model.requests[0])).toContain("Asked: Build a login page");
    expect(await atStart(world)).toContain("in chat\nAsked: Where was I?\nLast answer: Chat's answer.");
  });

  test("the bundle's switch counts only when it is moved", async () => {
    const world = await withHistory();
    const startWith = async (state) => {
      await world.kitbag(["serve", `--bundle-history=${state}`]);
      return !(await world.kitbag(["history"])).stdout.includes("is off");
    };
    expect([await startWith(false), await startWith(true), await startWith(false)]).toEqual([true, true, false]);
  });
});

test("where the history is off, its list names the command that turns it on", async () => {
  const world = createWorld();
  const advice = async () => /run: .* (history on.*)/.exec((await world.kitbag(["history"])).stdout)?.[1];
  expect(await advice()).toBe("history on");
  await world.kitbag(["history", "on"]);
  await world.kitbag(["history", "off", "--project"]);
  expect(await advice()).toBe("history on --project");
  await world.kitbag(["history", "on", "--project"]);
  expect(await advice()).toBeUndefined();
  world.write({ ".kitbag/keep-history.json": "{" }, world.home);
  expect(await advice()).toBe("history on");
});
