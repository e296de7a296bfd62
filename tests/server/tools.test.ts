import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { BYPASS } from "../support/agents.ts";
import { bash, make } from "../support/calls.ts";
import { call } from "../support/fake-model.ts";
import { ERAS } from "../support/host.ts";
import { connectWithModel, settingsHook } from "../support/setup.ts";
import { isAlive, markdown } from "../support/world.ts";

const write = (file_path) => ["Write", { file_path, content: "x" }];

describe("the workspace tools", () => {
  const files = { "a.txt": "one\ntwo\nthree\n", "src/b.ts": "const two = 2;\n", "big.txt": "line\n".repeat(3000) };

  test("Read, Glob and Grep find things, with bounded output", async () => {
    const calls = [
      ["Read", { file_path: "a.txt", offset: 2, limit: 1 }],
      ["Glob", { pattern: "**/*.ts" }],
      ["Grep", { pattern: "tw." }],
      ["Grep", { pattern: "TWO", "-i": true, output_mode: "content", glob: "*.txt", "-B": 1 }],
      ["Grep", { pattern: "line", output_mode: "count" }],
      ["Grep", { pattern: "--help" }],
      ["Read", { file_path: "big.txt" }],
      ["Grep", { pattern: "(" }],
    ];
    const { texts, failed } = await make(calls, { files });
    expect(texts.slice(0, 6)).toEqual([
      "     2\ttwo\n[Lines 2-2 of 3. Use offset 3 for more.]",
      "src/b.ts",
      "a.txt\nsrc/b.ts",
      "a.txt:1-one\na.txt:2:two",
      "big.txt:3000",
      "No matches.",
    ]);
    expect(texts[6]).toContain("[Lines 1-2000 of 3000.");
    expect(failed[7]).toBe(true);
  });

  test("Edit needs one match, takes the new text literally, and keeps line endings and encoding", async () => {
    const edit = (file_path, old_string, new_string, replace_all) => [
      "Edit",
      { file_path, old_string, new_string, replace_all },
    ];
    const utf16 = (text) => Buffer.from(`\ufeff${text}`, "utf16le");
    const calls = [
      edit("x", "a", "b"),
      edit("x", "a", "$&", true),
      edit("x", "zzz", "b"),
      edit("win", "1\n2", "1\n3\n4"),
      edit("old", "x", "€"),
    ];
    const { world, failed } = await make(calls, {
      args: BYPASS,
      files: { x: "a a", win: utf16("1\r\n2\r\n"), old: Buffer.from("\xe9x", "latin1") },
    });
    expect(failed).toEqual([true, false, true, false, false]);
    expect([world.read("x"), readFileSync(world.path("win")), [...readFileSync(world.path("old"))]]).toEqual([
      "$& $&",
      utf16("1\r\n3\r\n4\r\n"),
      [0xe9, 0x80],
    ]);
  });

  test("Bash reports failure, bounds output, hides the key, and kills its group at the timeout", async () => {
    const calls = [
      bash("echo no >&2; exit 3"),
      bash("seq 100000"),
      bash('echo "[$ANTHROPIC_API_KEY]"'),
      bash("sleep 60 & echo $! > pid; wait", { timeout: 500 }),
      bash("sleep 60 & echo left"),
    ];
    const { texts, world } = await make(calls, { args: BYPASS });
    expect(texts).toEqual([
      "no\nExit code 3",
      expect.stringMatching(/^1\n.{14000,31000}\n100000$/s),
      "[]",
      expect.stringContaining("timed out"),
      "left",
    ]);
    expect(isAlive(world.read("pid"))).toBe(false);
  });

  test("reads run together, and writes in order", async () => {
    // Each read's hook waits for the other's, so they finish only if both are under way at once.
    const meet = settingsHook("PreToolUse", "touch at-$$; until [ $(ls at-* | wc -l) = 2 ]; do sleep 0.02; done", {
      matcher: "Read",
      timeout: 10,
      onFailure: "block",
    });
    const read = ["Read", { file_path: "a.txt" }];
    const { failed, world } = await make([read, read, bash("sleep 0.2; echo 1 >> log"), bash("echo 2 >> log")], {
      args: BYPASS,
      files,
      user: { "settings.json": meet },
    });
    expect([failed, world.read("log")]).toEqual([[false, false, false, false], "1\n2\n"]);
  });
});

describe("permissions", () => {
  test("with nobody to ask, a write or a command is denied, and the result names what would allow it", async () => {
    const { run, texts, world } = await make([write("new.txt"), bash("npm test"), bash("ls && pwd")]);
    expect(run.errors).toEqual([
      expect.stringMatching(/Edit\(\.\/new\.txt\).*acceptEdits/),
      expect.stringContaining("Bash(npm test:*)"),
    ]);
    expect([world.has("new.txt"), texts[2]]).toEqual([false, world.project]);
  });

  test("the file tools stay inside the project, by real path and in every mode", async () => {
    const calls = [
      ["Read", { file_path: "../home/secret" }],
      ["Read", { file_path: "out/secret" }],
      ["Glob", { pattern: "../home/*" }],
      ["Grep", { pattern: "S", path: "out" }],
      write("out/new"),
      write("dangling"),
    ];
    const { failed, world } = await make(calls, {
      args: BYPASS,
      home: { secret: "SECRET" },
      files: { out: { link: "../home" }, dangling: { link: "../home/new" } },
    });
    expect([failed, world.has(world.home, "new")]).toEqual([Array(6).fill(true), false]);
  });

  test("deny rules always hold, for Grep and Glob results too", async () => {
    const project = {
      "settings.json": { permissions: { deny: ["Read(secrets/**)", "Read(.env)", "Edit(/locked/**)", "Bash(rm:*)"] } },
    };
    const files = { "secrets/k": "TOKEN", "sub/.env": "TOKEN", open: "TOKEN", alias: { link: "secrets/k" } };
    const calls = [
      ["Grep", { pattern: "TOKEN" }],
      ["Glob", { pattern: "s*/**" }],
      ["Read", { file_path: "alias" }],
      write("locked/x"),
      bash("true && timeout 5 /bin/rm open"),
      bash("cat secrets/*"),
    ];
    const { texts } = await make(calls, { args: BYPASS, project, files });
    expect(texts).toEqual([
      "open",
      "No files match.",
      ...Array(4).fill(expect.stringContaining("is denied by the rule")),
    ]);
  });

  test("settings, hooks and .git need a person, whatever the mode", async () => {
    const calls = [
      write(".claude/settings.json"),
      write(".git/hooks/pre-commit"),
      write(".kitbag/hooks/h.mjs"),
      write(".mcp.json"),
      bash("echo x > .git/config"),
      bash("cp a .claude/settings.local.json"),
      write("fine"),
    ];
    expect((await make(calls, { args: BYPASS })).failed).toEqual([true, true, true, true, true, true, false]);
  });

  test("bypassPermissions in a file holds only when the server was started with it", async () => {
    const user = {
      "agents/a.md": markdown({ permissionMode: "bypassPermissions" }, "x"),
      "settings.json": { permissions: { defaultMode: "bypassPermissions" } },
    };
    expect((await make([bash("touch x")], { user }, { agent_name: "a" })).failed).toEqual([true]);
    expect((await make([bash("touch x")], { user, args: BYPASS }, { agent_name: "a" })).failed).toEqual([false]);
  });

  test.each(ERAS)("the person is asked by elicitation, and can say once, no or always (%s)", async (era) => {
    const answers = [
      { action: "accept", content: { decision: "Allow once" } },
      { action: "decline" },
      { action: "accept", content: { always: true } },
    ];
    const asked = [];
    const onElicit = ({ message }) => answers[asked.push(message) - 1];
    const { failed } = await make([bash("touch a"), bash("touch a"), bash("touch a"), bash("touch a")], {
      era,
      onElicit,
    });
    expect(failed).toEqual([false, true, false, false]);
    expect(asked).toEqual(Array(3).fill(expect.stringContaining("general-purpose to use Bash?\n\n```\ntouch a\n```")));
  });

  test("a background agent's question waits for the person, and the host's model cannot answer it", async () => {
    const { spawn, host, world } = await connectWithModel([call(...bash("touch x")), "Done."], {
      onElicit: () => ({ action: "decline" }),
    });
    const ids = [(await spawn({ background: true })).data.id];
    await expect
      .poll(async () => (await host.call("manage_agents", { action: "list" })).text)
      .toContain("waiting for the user's approval");
    await host.call("manage_agents", {
      action: "send",
      ids,
      approve: true,
      requestState: "x",
      inputResponses: { approval: { action: "accept" } },
    });
    expect((await host.call("manage_agents", { action: "wait", ids })).text).toContain("The user declined");
    expect(world.has("x")).toBe(false);
  });
});
