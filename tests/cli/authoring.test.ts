import { expect, test } from "vitest";
import { createWorld } from "../support/setup.ts";
import { markdown, ROOT } from "../support/world.ts";

const described = (fields, body = "Text") => markdown({ description: "Does it", ...fields }, body);
const FINDINGS = [
  ["loose-yaml", "warning", 3, "commands/loose.md", described({ "argument-hint": "[a] [b]" })],
  ["no-description", "warning", 1, "commands/bare.md", "Text"],
  ["long-description", "warning", 2, "commands/long.md", described({ description: "x".repeat(1025) })],
  ["skill-name", "warning", 3, "skills/named/SKILL.md", described({ name: "Named_Skill" })],
  ["shadowed", "warning", 1, "commands/linked.md", described({})],
  ["missing-file", "warning", 5, "skills/linked/SKILL.md", described({ name: "linked" }, "See [this](gone.md).")],
  ["unknown-tool", "warning", 3, "agents/tool.md", described({ tools: "Raed" })],
  ["unknown-model", "warning", 3, "agents/model.md", described({ model: "sonet" })],
  ["missing-skill", "warning", 3, "agents/skill.md", described({ skills: "nope" })],
  ["unknown-event", "warning", 2, "settings.json", '{"hooks": {\n"PreToolUsage": [{"command": "true"}]}}'],
  ["missing-agent", "error", 4, "commands/fork.md", described({ context: "fork", agent: "nope" })],
  ["shell-not-allowed", "error", 5, "commands/shell.md", described({}, "Text\n!`touch ran`")],
  ["bare-shell", "warning", 4, "commands/bang.md", described({}, "!git status")],
  ["if", "warning", 4, "commands/if.md", described({}, "$IF(a, b)")],
  ["no-hint", "warning", 4, "commands/hint.md", described({}, "$ARGUMENTS")],
  ["position-base", "warning", 5, "commands/first.md", described({ "argument-hint": "<a>" }, "$1")],
  ["brace-args", "warning", 4, "commands/brace.md", described({}, "{args}")],
  ["unreadable", "error", 1, "commands/huge.md", "x".repeat(2 ** 20 + 1)],
];

test("check gives each problem once, with its file, line, cause and fix, and runs nothing", async () => {
  const world = createWorld({ user: Object.fromEntries(FINDINGS.map((row) => row.slice(3))) });
  const { code, stdout } = await world.kitbag(["check", "--json"]);
  const found = JSON.parse(stdout);
  expect(found.map((item) => [item.code, item.severity, item.line, item.file.split(".claude/")[1]]).sort()).toEqual(
    FINDINGS.map((row) => row.slice(0, 4)).sort(),
  );
  expect(found.filter(({ cause, fix }) => !cause || !fix)).toEqual([]);
  expect([code, world.has("ran")]).toEqual([1, false]);
});

test("warnings are grouped, and fail only with --strict", async () => {
  const world = createWorld({
    project: Object.fromEntries([..."abcdefgh"].map((name) => [`commands/${name}.md`, "Text"])),
  });
  expect(await world.kitbag(["check"])).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/no-description \(8\)\n(?:.*\n){3}.*5 more.*\n {2}Fix:/),
  });
  expect((await world.kitbag(["check", "--strict"])).code).toBe(1);
});

test("the example library and the built-in files pass a strict check", async () => {
  for (const args of [
    ["--project", `${ROOT}/fixtures/example`, "--trust"],
    ["--source", `${ROOT}/builtin`],
  ]) {
    expect(await createWorld().kitbag(["check", "--strict", ...args])).toMatchObject({ code: 0 });
  }
});

test("new makes files that pass a strict check, and never overwrites", async () => {
  const world = createWorld();
  for (const args of [
    ["command", "git:ship"],
    ["skill", "true"],
    ["agent", "helper", "--user"],
  ])
    await world.kitbag(["new", ...args]);
  expect(await world.kitbag(["check", "--strict"])).toMatchObject({
    code: 0,
    stdout: "3 entries loaded: 0 errors, 0 warnings.\n",
  });
  expect(world.has(world.home, ".claude/agents/helper.md")).toBe(true);
  world.write({ ".claude/commands/git/ship.md": "Mine" });
  expect(await world.kitbag(["new", "command", "git:ship"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("already exists"),
  });
  expect(world.read(".claude/commands/git/ship.md")).toBe("Mine");
  expect((await world.kitbag(["new", "skill", "../out"])).code).toBe(2);
});
