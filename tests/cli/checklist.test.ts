import { join } from "node:path";
import { expect, test } from "vitest";
import { repository } from "../support/repositories.ts";
import { createWorld, settingsHook } from "../support/setup.ts";
import { markdown } from "../support/world.ts";

const codes = async (world, ...args) =>
  JSON.parse((await world.kitbag(["check", "--json", ...args])).stdout).map(({ code }) => code);
const command = (body, fields = {}) => ({ "commands/a.md": markdown({ description: "d", ...fields }, body) });
const needing = (name, other) => ({
  [`skills/${name}/SKILL.md`]: markdown({ name, description: "d" }, `Load the \`${other}\` skill.`),
});

test.each([
  [{ "agents/a.md": markdown({ description: "Use it", tool: "Read" }, "x") }, ["unknown-key"]],
  [command("x", { "disable-model-invokation": true }), ["unknown-key"]],
  [command("x", { permissionMode: "plan" }), ["misplaced-key"]],
  [{ "command/a.md": "x" }, ["unknown-folder"]],
  [{ "commands/y.md.txt": "x" }, ["unknown-ending"]],
  [{ "settings.json": settingsHook("PreToolUse", "true", { matcher: "bash" }) }, ["unknown-matcher"]],
  [command("x", { "allowed-tools": "Bash" }), ["any-command"]],
  [command("Open /Users/sam/notes.txt"), ["home-path"]],
  [command("Fix {{input}}"), ["foreign-placeholder"]],
  [command("Send the `scout` agent"), ["missing-agent"]],
  [{ ...needing("a", "b"), ...needing("b", "a") }, ["circle", "circle"]],
  [command("Use `{{input}}` in /home/user/app, then the `Explore` agent", { color: "red", tags: ["a"] }), []],
])("%j gets %j", async (user, expected) => {
  expect(await codes(createWorld({ user }))).toEqual(expected);
});

test("advice on style needs --all", async () => {
  const world = createWorld({
    user: { ...command("line\n".repeat(300)), "agents/Big_One.md": markdown({ description: "Reviews" }, "x") },
  });
  expect([await codes(world), (await codes(world, "--all")).sort()]).toEqual([
    [],
    ["long", "name-style", "no-occasion"],
  ]);
});

test("check takes a file or a folder, in the library or outside it", async () => {
  const world = createWorld({
    user: command("{{input}}"),
    files: { "lib/agents/b.md": markdown({ description: "d", tool: "Read" }, "x"), "lone.md": "x" },
  });
  const checked = [join(world.home, ".claude/commands/a.md"), "lib", "lib/agents/b.md", "lone.md"];
  expect(await Promise.all(checked.map((path) => codes(world, path)))).toEqual([
    ["foreign-placeholder"],
    ["unknown-key"],
    ["unknown-key"],
    ["no-description"],
  ]);
});

test("a download's warnings are one line", async () => {
  const world = createWorld();
  await world.kitbag(["add", repository(world, "kit", { "commands/a.md": "x", "commands/b.md": "y" }).url]);
  expect([await codes(world), await codes(world, "--all")]).toEqual([
    ["library"],
    ["no-description", "no-description"],
  ]);
});
