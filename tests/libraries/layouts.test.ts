import { join } from "node:path";
import { expect, test } from "vitest";
import { downloadName } from "../../shared/library/locks.ts";
import { prompting, refuses, running, send } from "../support/bridge.ts";
import { repository } from "../support/repositories.ts";
import { connect, connectHost, createWorld, settingsHook } from "../support/setup.ts";
import { kitbagInTerminal } from "../support/terminal.ts";
import { markdown } from "../support/world.ts";
import { add, served, skill } from "./adding.ts";

const plugin = (name, more = {}) => ({ name, ...more });

test.each([
  [
    "a skill with a folder named rules",
    { "skills/tidy/SKILL.md": skill("tidy"), "skills/tidy/rules/one.md": "One" },
    ["--path", "skills/tidy"],
    ["skill tidy"],
  ],
  [
    "a skill at the top, beside agents",
    { "SKILL.md": skill("top"), "agents/openai.yaml": "a: 1", "agents/grader.md": "Grade" },
    [],
    ["skill top"],
  ],
  [
    "a skill at the top, and more below",
    { "SKILL.md": skill("top"), "skills/a/SKILL.md": skill("a"), "commands/c.md": "C" },
    [],
    ["command c", "skill a", "skill top"],
  ],
  [
    "skills by category, each with agents",
    { "skills/x/a/SKILL.md": skill("a"), "skills/x/a/agents/openai.yaml": "a: 1" },
    ["--path", "skills/x"],
    ["skill a"],
  ],
  [
    "skills at the top, beside agents",
    {
      "a/SKILL.md": skill("a"),
      "agents/openai.yaml": "a: 1",
      "CLAUDE.md": "Ours",
      "test/fixtures/b/SKILL.md": skill("b"),
      "template/SKILL.md": skill("t"),
    },
    [],
    ["skill a"],
  ],
  [
    "a hidden folder of skills",
    { "skills/.curated/a/SKILL.md": skill("a"), "skills/.experimental/b/SKILL.md": skill("b") },
    [],
    ["skill a"],
  ],
  [
    "agents by category",
    {
      "design/a.md": skill("a"),
      "design/b.md": skill("b"),
      "design/README.md": "About",
      "guides/setup.md": markdown({ title: "T", description: "D" }),
    },
    [],
    ["agent a", "agent b"],
  ],
  ["one category of those", { "design/a.md": skill("a"), "sales/b.md": skill("b") }, ["--path", "design"], ["agent a"]],
  [
    "commands by category",
    { "tools/a.md": "Do $ARGUMENTS", "tools/b.md": "Do $ARGUMENTS", "tools/c.md": "Do it" },
    [],
    ["command a", "command b", "command c"],
  ],
  ["a folder named commands, by its path", { "src/commands/a.md": "A" }, ["--path", "src/commands"], ["command a"]],
  [
    "a plugin beside .claude",
    {
      "plugins/p/.claude-plugin/plugin.json": plugin("p"),
      "plugins/p/commands/a.md": "A",
      ".claude/settings.json": {},
      ".claude/rules/ours.md": "Ours",
    },
    [],
    ["command p:a"],
  ],
  [
    "a manifest that lists its skills",
    {
      ".claude-plugin/plugin.json": plugin("p", { skills: ["./skills/now/a"] }),
      "skills/now/a/SKILL.md": skill("a"),
      "skills/deprecated/b/SKILL.md": skill("b"),
    },
    [],
    ["skill p:a"],
  ],
  [
    "a plugin of links",
    {
      ".claude-plugin/marketplace.json": { name: "m", plugins: [plugin("p", { source: "./plugins/p" })] },
      "skills/a/SKILL.md": skill("a"),
      "plugins/p/skills/a": { link: "../../../skills/a" },
    },
    [],
    ["skill p:a"],
  ],
  ["nothing but rules in a tool's folder", { ".cursor/rules/a.mdc": "A", "CLAUDE.md": "Ours" }, [], ["rule a"]],
  [
    "two skills of several",
    {
      "skills/a/SKILL.md": skill("a"),
      "skills/b/SKILL.md": skill("b"),
      "skills/c/SKILL.md": skill("c"),
      "commands/d.md": "D",
    },
    ["--skill", "a", "--skill", "c"],
    ["skill a", "skill c"],
  ],
])("%s is served as add lists it", async (_, files, flags, expected) => {
  const { world, code, stdout, stderr } = await add(files, ...flags);
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  const listed = [...stdout.matchAll(/^ {2}\d+ (\w+?)s?: (.*)/gm)].flatMap(([, kind, names]) =>
    names.split(", ").map((name) => `${kind} ${name}`),
  );
  expect({ listed: listed.sort(), served: await served(world) }).toEqual({ listed: expected, served: expected });
});

test("--source takes a skill's folders for its files too", async () => {
  const world = createWorld({ files: { "tidy/SKILL.md": skill("tidy"), "tidy/rules/one.md": "One" } });
  expect(await served(world, "--source", "tidy")).toEqual(["skill tidy"]);
});

test("a publisher's working files stay out until they are asked for", async () => {
  const settings = { permissions: { deny: ["Bash(git push:*)"] }, ...settingsHook("UserPromptSubmit", "exit 2") };
  const { world, stdout } = await add(
    {
      "skills/a/SKILL.md": skill("a"),
      "CLAUDE.md": "Ours",
      "GEMINI.md": "Ours too",
      ".claude/settings.json": settings,
    },
    "--trust",
  );
  expect(stdout).toMatch(/--working-files takes: CLAUDE\.md, GEMINI\.md, \.claude\/settings\.json/);
  expect(await served(world)).toEqual(["skill a"]);
  expect([await send(world, "codex", prompting()), await send(world, "codex", running("git push"))]).toEqual([{}, {}]);
  expect((await world.kitbag(["add", "kit", "--working-files"])).stdout).toMatch(/exit 2.*served as text/s);
  expect(refuses(await send(world, "codex", running("git push")))).toBe(true);
});

test("a download of version 0.1 keeps its entries, gains no consent, and doctor names what has lapsed", async () => {
  const files = {
    ".claude/commands/old.md": markdown({ "allowed-tools": "Bash(echo:*)" }, "!`echo ran`"),
    "CLAUDE.md": "Ours",
    "p/.claude-plugin/plugin.json": plugin("p"),
    "p/hooks/hooks.json": settingsHook("PreToolUse", "exit 2"),
  };
  const locked = { url: "https://example.invalid/kit", commit: "a".repeat(40) };
  const folder = downloadName("kit", locked);
  const world = createWorld({ home: { ".kitbag/lock.json": { version: 1, libraries: { kit: locked } } } });
  world.write(
    { "consent.json": { version: 1, libraries: { kit: { folder, url: locked.url } } } },
    join(world.home, ".kitbag/libraries/user"),
  );
  world.write(files, join(world.home, ".kitbag/libraries/user", folder, "kit"));
  expect((await world.kitbag(["render", "old"])).stdout).toBe("ran\n");
  expect(await send(world, "codex", running("ls"))).toEqual({});
  expect((await world.kitbag(["doctor"])).stdout).toMatch(
    /no longer take effect: CLAUDE\.md.*kitbag add kit --working-files/,
  );
});

test("an unclear repository names its folders with their counts, and --list adds nothing", async () => {
  const { world, repo, code, stdout, stderr } = await add({
    "prompts/a.md": "A",
    "prompts/b.md": "B",
    "examples/x/SKILL.md": skill("x"),
  });
  expect({ code, stdout, stderr }).toEqual({
    code: 1,
    stdout: expect.stringMatching(/prompts: 2 Markdown files\n {2}examples: 1 skill/),
    stderr: expect.stringContaining("--path prompts"),
  });
  expect((await world.kitbag(["add", repo.url, "--path", "prompts", "--list"])).stdout).toContain("2 commands: a, b");
  expect(await served(world)).toEqual([]);
  expect((await add({ "main.c": "" })).stderr).toContain("It holds nothing");
});

test.runIf(process.platform === "linux")("on a terminal it asks which folder", async () => {
  const world = createWorld();
  const { press } = kitbagInTerminal(world, ["add", repository(world, "kit", { "prompts/a.md": "A" }).url]);
  await press("", "Which folder");
  await press("1\r", "Add it?");
  await press("y\r", "is added");
  expect(await served(world)).toEqual(["command a"]);
});

test("a skill's link to a sibling is read, and nothing else of the project", async () => {
  const host = await connect({
    project: {
      "skills/plan/SKILL.md": "See ../review/list.md, ../shared/a.md and ../../../secret.md",
      "skills/review/SKILL.md": "R",
      "skills/review/list.md": "LIST",
      "skills/shared/a.md": "SHARED",
    },
    files: { "secret.md": "SECRET" },
  });
  const read = async (file) => (await host.call("use_skill", { name: "plan", file })).text;
  expect([await read("../review/list.md"), await read("../shared/a.md"), await read("../../../secret.md")]).toEqual([
    "LIST",
    "SHARED",
    expect.stringContaining("has no file"),
  ]);
});

test("a stray copy does not take the name of its original", async () => {
  const host = await connect({
    project: {
      "skills/a-copy/SKILL.md": markdown({ name: "tidy" }, "Stale"),
      "skills/tidy/SKILL.md": markdown({ name: "tidy" }, "Current"),
    },
  });
  expect(await host.prompt("tidy")).toContain("Current");
});

test("OpenCode's file marks are filled or reported, and Devin's rules load", async () => {
  const agent = { two: { prompt: "{file:a.txt} and {file:~/b.txt}" }, gone: { prompt: "{file:none.txt}" } };
  const world = createWorld({
    home: { "own/opencode.json": { agent }, "own/a.txt": "A", "b.txt": "B" },
    files: { ".devin/rules/r.md": "R" },
  });
  world.env.OPENCODE_CONFIG_DIR = join(world.home, "own");
  expect(await served(world)).toEqual(["agent two", "rule r"]);
  expect(await (await connectHost(world)).resource("agent://two")).toContain("A and B");
  expect((await world.kitbag(["check"])).stdout).toContain("It names the file none.txt");
});
