import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { SUBCOMMANDS } from "../../cli/subcommands.ts";
import { refuses, running, send } from "../support/bridge.ts";
import { invocationIn } from "../support/in-process.ts";
import { BRIEFED } from "../support/library.ts";
import { connect, createWorld, settingsHook, withModel } from "../support/setup.ts";
import { inTerminal } from "../support/terminal.ts";
import { ROOT } from "../support/world.ts";

const START = [process.execPath, join(ROOT, "scripts/start.mjs")];

describe("the tour", () => {
  test("it shows every step with no key, says what is scripted, and leaves nothing behind", async () => {
    const world = createWorld({ user: { "commands/mine.md": "Mine" }, home: { "tmp/.keep": "" } });
    const before = readdirSync(world.root, { recursive: true });
    const { code, stdout, stderr } = await world.run(START[0], START.slice(1), {
      cwd: ROOT,
      env: { TMPDIR: join(world.home, "tmp") },
    });
    expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
    expect(stdout).toMatch(
      /to a beginner.*notified.*skill:\/\/.*30 April.*scripted.*A hook blocked Read.*1 continuation.*kitbag install\n$/s,
    );
    expect(stdout).not.toContain("/mine");
    expect(readdirSync(world.root, { recursive: true }).filter((name) => !name.includes("compile-cache"))).toEqual(
      before,
    );
  });

  test("it uses a model that is set up, and exits with 1 when that fails", async () => {
    const { world } = await withModel([{ status: 401, message: "Wrong key" }]);
    const { code, stdout, stderr } = await world.kitbag(["tour"]);
    expect({ code, isScripted: stdout.includes("scripted") }).toEqual({ code: 1, isScripted: false });
    expect(stderr).toMatch(/The tour failed at "An agent.*kitbag tour --scripted/s);
  });

  test("lines that are piped to npm start go to the chat", async () => {
    const { stdout } = await createWorld().run(START[0], START.slice(1), { cwd: ROOT, input: "/plan a login page\n" });
    expect(stdout).toMatch(/^Kitbag .*Plan this change, and write no code yet: a login page/s);
  });

  test.runIf(process.platform === "linux")("on a terminal, npm start then offers the chat", async () => {
    const { press } = inTerminal(createWorld(), START, { cwd: ROOT });
    await press("", "Open a chat in the example project?");
    expect(await press("y\r", "Tab completes")).toContain("/plan");
  });

  test("the example's own tests pass", async () => {
    expect(
      (await createWorld().run(process.execPath, ["--test"], { cwd: join(ROOT, "fixtures/example") })).stdout,
    ).toMatch(/pass 2/);
  });
});

describe("the command line", () => {
  test("a command's help has its own flags and an example, and an error points to that help", async () => {
    const world = createWorld();
    expect((await world.kitbag(["trust", "--help"])).stdout).toMatch(
      /^(?!.*--budget).*--revoke.*Example:\n {2}kitbag trust/s,
    );
    expect((await world.kitbag(["install", "--help"])).stdout).toContain("claude-desktop");
    expect(await world.kitbag(["new", "command"])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("kitbag new --help"),
    });
  });

  test("every example in the help parses as its own command", () => {
    const world = createWorld();
    for (const { usage, example } of SUBCOMMANDS) {
      const words = example.replace(/ <.*/, "").match(/"[^"]*"|\S+/g);
      expect(usage.split(" "), example).toContain(invocationIn(world, words).name);
    }
  });

  test.each([
    [["untrust"], /kitbag trust --revoke/],
    [["install", "--hooks"], /^(?!.*--no-hooks)/s],
    [["trust", "nowhere"], /^(?!.*--project).*no such folder/s],
    [["memory", "save", "I", "prefer", "tabs"], /in quotes/],
  ])("%j gets a message about what was typed", async (words, message) => {
    const { code, stderr } = await createWorld().kitbag(words);
    expect({ hasFailed: code > 0, stderr }).toEqual({ hasFailed: true, stderr: expect.stringMatching(message) });
  });

  test("a sentence is saved as a memory, and shown again", async () => {
    const world = createWorld();
    await world.kitbag(["memory", "save", "I prefer tabs"]);
    expect((await world.kitbag(["memory", "show", "I prefer tabs"])).stdout).toMatch(
      /user_i_prefer_tabs\.md.*type: user.*I prefer tabs/s,
    );
  });

  test("list takes a kind and words", async () => {
    const world = createWorld(BRIEFED);
    const names = async (...words) =>
      JSON.parse((await world.kitbag(["list", "--json", ...words])).stdout).map(({ name }) => name);
    expect([await names("skills"), await names("books"), await names("skill", "books")]).toEqual([
      ["invoice"],
      ["auditor"],
      [],
    ]);
  });

  test("a new hook blocks once the project is trusted, and trust lists all that it turns on", async () => {
    const world = createWorld({
      project: { "commands/a.md": "!`make`", "settings.json": settingsHook("Stop", "./lint.sh") },
      files: { ".mcp.json": { mcpServers: { db: { command: "db-server" } } } },
    });
    await world.kitbag(["new", "hook", "no-force"]);
    expect((await world.kitbag(["trust"])).stdout).toMatch(/Stop: \.\/lint\.sh.*no-force\.mjs.*db-server.*!`make`/s);
    expect(refuses(await send(world, "codex", running("git push --force")))).toBe(true);
  });

  test("Claude Code is not offered the commands that it has in its own menu", async () => {
    const files = { project: { "commands/own.md": "Own" }, files: { ".cursor/commands/other.md": "Other" } };
    const host = await connect({ ...files, args: ["--host", "claude-code"] });
    expect([await host.names(), await host.prompt("own")]).toEqual([["other"], "Own"]);
  });
});
