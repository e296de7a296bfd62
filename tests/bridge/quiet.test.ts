// The built program keeps a quiet list and an index. The bridge in this process, with the cache moved away, keeps nothing.
import { mkdirSync, readdirSync, renameSync, rmSync, statSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { contextIn, hookEvent, on, prompting, refuses, running, send } from "../support/bridge.ts";
import { createWorld } from "../support/setup.ts";
import { markdown } from "../support/world.ts";

const BEFORE = running("rm sub/a.txt", { session_id: undefined });
const AFTER = hookEvent("PostToolUse", { ...BEFORE, hook_event_name: "PostToolUse", tool_response: "ok" });
const PROMPT = prompting("Which tea do I drink?", { session_id: undefined });
const DENY = JSON.stringify({ permissions: { deny: ["Bash(rm:*)"] } });
const HARMLESS = "{}".padEnd(DENY.length);

const cacheOf = (world) => world.path(world.home, ".kitbag/cache");
const quietFiles = (world) =>
  world.has(cacheOf(world)) ? readdirSync(cacheOf(world)).filter((name) => name.startsWith("quiet")) : [];
const built = (world, event, env) => send(world, "codex", event, { isProcess: true, env });

/** Changes that can be made and taken back. Each makes some event wanted. */
function changesIn(world, env) {
  const file = (folder, path, text) => (isOn) =>
    isOn ? world.write({ [path]: text }, folder) : rmSync(world.path(folder, path));
  const inPlace = (path, texts) => (isOn) => {
    const { atime, mtime } = statSync(path);
    writeFileSync(path, texts[Number(isOn)]);
    utimesSync(path, atime, mtime);
  };
  const link = world.path(".claude/settings.local.json");
  return [
    inPlace(world.path(world.home, ".claude/settings.json"), [HARMLESS, DENY]),
    inPlace(
      world.path(world.home, ".kitbag/memory/user_a.md"),
      ["I drink green tea.", "I drink black tea."].map((text) => markdown({ name: "a", type: "reference" }, text)),
    ),
    file(world.project, ".claude/settings.json", DENY),
    file(world.home, ".claude/skills/s/.claude-plugin/plugin.json", { name: "s" }),
    file(world.home, ".claude/rules/deep/txt.md", markdown({ paths: "**/*.txt" }, "BY_PATH")),
    file(world.project, "sub/CLAUDE.md", "BY_FOLDER"),
    file(world.home, ".claude/skills/deep/brew/SKILL.md", "Says which tea to drink"),
    file(
      world.home,
      ".kitbag/hooks/a.mjs",
      'export default { name: "a", point: "pre_tool", run: () => ({ block: true }) };',
    ),
    (isOn) => {
      rmSync(link);
      symlinkSync(isOn ? "../hooks.json" : "../plain.json", link);
    },
    (isOn) => world.kitbag(isOn ? ["trust", "--revoke"] : ["trust"]),
    (isOn) => Object.assign(env, { CLAUDE_CONFIG_DIR: world.path(world.home, isOn ? "other" : ".claude") }),
  ];
}

async function prepare() {
  const blocking = { hooks: { PreToolUse: on("exit 2", "Bash") } };
  const world = createWorld({
    user: { "settings.json": HARMLESS, "skills/s/SKILL.md": "A skill", "skills/s/hooks/hooks.json": blocking },
    home: {
      "other/settings.json": DENY,
      ".kitbag/memory/user_a.md": markdown({ name: "a", type: "reference" }, "I drink green tea."),
    },
    files: { "sub/a.txt": "a", "plain.json": "{}", "hooks.json": blocking },
  });
  mkdirSync(world.path(".claude"), { recursive: true });
  symlinkSync("../plain.json", world.path(".claude/settings.local.json"));
  await world.kitbag(["trust"]);
  return world;
}

async function keepingNothing(world, event, env) {
  const [cache, aside] = [cacheOf(world), `${cacheOf(world)}-aside`];
  mkdirSync(cache, { recursive: true });
  renameSync(cache, aside);
  const reply = await send(world, "codex", event, { env });
  rmSync(cache, { recursive: true, force: true });
  renameSync(aside, cache);
  return reply;
}

test("after changes in a seeded random order, every answer is that of a bridge which keeps nothing", async () => {
  const [world, env] = [await prepare(), {}];
  let state = 7919;
  const random = () => {
    state = (state * 48_271) % 2_147_483_647;
    return state;
  };
  const shuffled = changesIn(world, env)
    .map((change) => [random(), change])
    .sort(([a], [b]) => a - b);
  const seen = new Set();
  const compare = async (events) => {
    // What was written a moment ago is never kept.
    await sleep(40);
    for (const event of events) {
      const reply = await built(world, event, env);
      expect(reply).toEqual(await keepingNothing(world, event, env));
      seen.add(JSON.stringify(reply));
    }
  };
  await compare([BEFORE, PROMPT]);
  for (const [at, change] of shuffled) {
    await compare([BEFORE, AFTER]);
    await change(true);
    await compare(at % 2 ? [BEFORE, AFTER] : [AFTER, PROMPT, BEFORE]);
    await change(false);
  }
  expect(quietFiles(world).length).toBeGreaterThan(1);
  expect(seen.size).toBeGreaterThan(3);
});

test("a quiet event is answered from the list, and a damaged list costs only time", async () => {
  const world = await prepare();
  await built(world, BEFORE);
  await sleep(40);
  await built(world, BEFORE);
  const path = world.path(cacheOf(world), quietFiles(world)[0]);
  const { ino, mode } = statSync(path);
  // The full bridge would write the entry again.
  expect([await built(world, running("ls", { session_id: undefined })), statSync(path).ino, mode & 0o77]).toEqual([
    {},
    ino,
    0,
  ]);
  writeFileSync(path, world.read(path).replace('"reply":{}', '"reply":{"a":1}'));
  expect(await built(world, BEFORE)).toEqual({});
  world.write({ ".claude/settings.json": DENY, "other/CLAUDE.md": "BY_FOLDER", "other/b.txt": "b" });
  expect(refuses(await built(world, BEFORE))).toBe(true);
  await sleep(40);
  await built(world, { ...AFTER, tool_input: { command: "login MY_PASSWORD" } });
  const kept = quietFiles(world).map((name) => world.read(cacheOf(world), name));
  expect({ entries: kept.length, hasWord: kept.join().includes("MY_PASSWORD") }).toEqual({
    entries: 2,
    hasWord: false,
  });
  expect(contextIn(await built(world, { ...AFTER, tool_input: { command: "cd other && cat b.txt" } }))).toContain(
    "BY_FOLDER",
  );
});

test.each([
  { args: ["--kitbag-home=~/elsewhere"] },
  { args: ["--kitbag-home", "~/elsewhere"] },
  { env: { KITBAG_HOME: "~/elsewhere" } },
])("the list is kept in the home that %j names", async (options) => {
  const world = createWorld();
  const lists = () => readdirSync(world.home, { recursive: true }).filter((path) => path.includes("quiet-"));
  await expect
    .poll(() => send(world, "codex", BEFORE, { isProcess: true, ...options }).then(lists))
    .toEqual([expect.stringMatching(/^elsewhere/)]);
});

test("a quiet event loads only the first of the program's chunks", async () => {
  const world = createWorld({
    files: { "loaded.cjs": 'process.on("exit", () => console.error(Object.keys(require.cache).join("\\n")));' },
  });
  const loaded = async () => {
    const args = ["-r", world.path("loaded.cjs"), world.script, "hook", "codex"];
    const { stderr } = await world.run(process.execPath, args, { input: JSON.stringify(BEFORE) });
    return stderr.match(/(?<=chunks[\\/])[a-z]+\d?/g).sort();
  };
  await expect.poll(loaded).toEqual(["hook", "start0"]);
});
