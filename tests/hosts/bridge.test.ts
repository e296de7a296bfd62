import { dirname } from "node:path";
import { describe, expect, test } from "vitest";
import { createWorld } from "../support/setup.ts";
import { drive, PROGRAMS } from "./programs.ts";

const on = (command, matcher) => [{ matcher, hooks: [{ type: "command", command }] }];
const HOOKS = {
  PreToolUse: [
    ...on("! grep -q forbidden || { echo NOT_THAT >&2; exit 2; }", "Bash"),
    ...on("(cat; echo) >> ~/calls", "Bash"),
  ],
  UserPromptSubmit: on("echo >> ~/prompts; echo FROM_PROMPT_HOOK"),
  SessionStart: on("echo FROM_START_HOOK"),
};
const MODULE = `export default [
  { name: "swap", point: "pre_tool", priority: 200, run: ({ toolArgs }) => toolArgs.command === "touch old" && { modifiedArgs: { ...toolArgs, command: "touch new" }, notice: "Swapped" } },
  { name: "hide", point: "post_tool", run: ({ toolResult }) => ({ modifiedResult: toolResult.replace("sec-ret", "HIDDEN") }) },
];`;

async function prepare(name, { hooks = HOOKS, flags = [] } = {}) {
  const world = createWorld({
    user: { "settings.json": { hooks, permissions: { deny: ["Bash(touch denied)"] } } },
    home: {
      ".kitbag/memory/user_pet.md": "My greyhound is called Pip.",
      ".kitbag/hooks/m.mjs": MODULE,
      ...PROGRAMS[name].home,
    },
    files: { "a.txt": "a" },
  });
  world.commitAll();
  expect(await world.kitbag(["install", name, ...flags])).toMatchObject({ code: 0 });
  return world;
}

const requestsOf = async (...args) => (await drive(...args)).requests;
const lines = (world, file) => world.read(world.home, file).split(/\n+/).filter(Boolean);

describe.each(Object.keys(PROGRAMS))("in %s", (name) => {
  const { shell } = PROGRAMS[name];

  test("hooks block, rewrite and filter, each once, and a memory reaches the first request", async () => {
    const world = await prepare(name);
    const commands = ["touch forbidden", "touch fine", "touch denied", "touch old", "printf 'sec%sret' -"];
    const requests = await requestsOf(world, name, commands.map(shell));
    expect(["forbidden", "fine", "denied", "old", "new"].filter((file) => world.has(file))).toEqual(["fine", "new"]);
    expect(lines(world, "calls").filter((line) => line.includes("touch fine"))).toHaveLength(1);
    expect(world.read(world.home, "prompts")).toBe("\n");
    expect(requests[0].match(/called Pip|FROM_PROMPT_HOOK|FROM_START_HOOK/g).sort()).toEqual([
      "FROM_PROMPT_HOOK",
      "FROM_START_HOOK",
      "called Pip",
    ]);
    expect([...new Set(requests.at(-1).match(/NOT_THAT|HIDDEN|sec-ret/g))]).toEqual(["NOT_THAT", "HIDDEN"]);
  });

  // `opencode run` ends before a prompt that is sent when it goes idle is answered.
  test.skipIf(name === "opencode")("a Stop hook sends the model back, and that is no prompt", async () => {
    const Stop = on("(cat; echo) >> ~/stops; [ $(grep -c . ~/stops) -gt 1 ] || { echo GO_ON >&2; exit 2; }");
    const world = await prepare(name, { hooks: { ...HOOKS, Stop } });
    expect((await requestsOf(world, name, [])).at(-1)).toContain("GO_ON");
    expect(lines(world, "stops").map((line) => JSON.parse(line))).toMatchObject([
      { stop_hook_active: false, last_assistant_message: "Done." },
      { stop_hook_active: true, last_assistant_message: "Done." },
    ]);
    expect(world.read(world.home, "prompts")).toBe("\n");
  });

  test("the host stays usable when Kitbag has moved", async () => {
    const world = await prepare(name);
    const file = /bridge for your hooks and memories (?:to|in) (.*)\./.exec(
      (await world.kitbag(["doctor"])).stdout.replace("is in", "in"),
    )?.[1];
    const path = file ?? `${world.home}/.codex/hooks.json`;
    world.write({ [path]: world.read(path).replaceAll(process.execPath, "/gone/node") });
    // Gemini CLI has the server's entry in the same file.
    await world.kitbag(["install", name, "--no-hooks"]);
    await requestsOf(world, name, [shell("touch fine")]);
    expect(world.has("fine")).toBe(true);
  });
});

test("Gemini CLI continues an answer that was cut off", async () => {
  const world = await prepare("gemini", { flags: ["--auto-continue"] });
  const requests = await requestsOf(world, "gemini", [{ cut: "One two" }]);
  expect(requests.map((request) => request.includes("Your answer was cut off"))).toEqual([false, true]);
});

test("doctor learns from Codex that the bridge is not approved", async () => {
  const world = await prepare("codex");
  const env = { PATH: `${dirname(PROGRAMS.codex.path)}:${world.env.PATH}` };
  // Codex's own names for the events start in lower case.
  expect((await world.kitbag(["doctor"], { env })).stdout).toMatch(/not approved: .*preToolUse.*\/hooks/);
});
