import { readdirSync, renameSync, rmSync, statSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { pluginModule } from "../../shared/hosts/opencode-plugin.ts";
import { denying, hookEvent, on, prompting, refuses, running, send } from "../support/bridge.ts";
import { createWorld } from "../support/setup.ts";
import { hookModule, isAlive } from "../support/world.ts";

const RM = running("rm x");
const GOOD = '{"permissions": {"allow": ["Bash(ls)"], "deny": ["Bash(rm:*)"]}, "env": {"TOKEN": "sec-ret"}}';
const save = (world, text) => world.write({ ".claude/settings.json": text }, world.home);

describe("an error that has nothing to do with guards", () => {
  test.each([
    [{ MAX_TOKEN: "8k" }, []],
    [{ KITBAG_CONTEXT_TOKENS: "32k" }, []],
    [{ KITBAG_LOG_LEVEL: "verbose" }, []],
    [{ KITBAG_RUNNER: "other" }, []],
    [{ CLAUDE_PROJECT_DIR: "/gone" }, []],
    [{}, ["--source", "/gone"]],
    [{}, ["--project", "/gone"]],
  ])("leaves them in force, and is told once: %j %j", async (env, args) => {
    const world = createWorld({ project: denying("Bash(rm:*)") });
    const [first, second] = [
      await send(world, "codex", RM, { env, args }),
      await send(world, "codex", RM, { env, args }),
    ];
    expect([first, second].map(refuses)).toEqual([true, true]);
    expect(first.systemMessage).toContain(Object.keys(env)[0] ?? args[0]);
    expect(second.systemMessage).toBeUndefined();
  });

  test("such as notes that cannot be read or written, leaves them in force", async () => {
    const world = createWorld({
      user: denying("Bash(rm:*)"),
      home: { ".kitbag/bridge/codex-s.jsonl/x": "", ".kitbag/guards": "a file" },
    });
    expect(await send(world, "codex", hookEvent("SessionStart"))).toEqual({});
    expect(refuses(await send(world, "codex", RM))).toBe(true);
  });
});

describe("a settings file that breaks", () => {
  const BROKEN = [GOOD.replace('"],', '",'), GOOD.replaceAll('"', "'"), GOOD.replaceAll('"', "”"), `${GOOD}}`];

  test.each([...BROKEN, "", GOOD.slice(0, 20)])("keeps its last good rules in each new process: %s", async (text) => {
    const world = createWorld();
    save(world, GOOD);
    await send(world, "codex", hookEvent("SessionStart"));
    save(world, text);
    const reply = await send(world, "codex", RM);
    expect({ isRefused: refuses(reply), told: reply.systemMessage }).toEqual({
      isRefused: true,
      told: expect.stringContaining("settings.json:1"),
    });
    expect(await send(world, "codex", running("ls"))).toEqual({});
    // Claude Code passes over a file that does not parse.
    expect(refuses(await send(world, "claude-code", RM))).toBe(true);
    save(world, "{}");
    expect(await send(world, "codex", RM)).toEqual({});
  });

  test.each(BROKEN)("blocks calls if it mentions deny and was never good: %s", async (text) => {
    const world = createWorld({ user: { "settings.local.json": { disableAllHooks: true } } });
    save(world, text);
    expect(JSON.stringify(await send(world, "codex", running("ls")))).toContain("may hold a guard");
  });

  test("keeps its last good hooks, in a versioned file that only the person can read and that has no secrets", async () => {
    const world = createWorld({
      user: { "settings.json": { ...JSON.parse(GOOD), hooks: { PreToolUse: on("exit 2") } } },
    });
    await send(world, "codex", prompting());
    save(world, "{");
    expect(refuses(await send(world, "codex", running("ls")))).toBe(true);
    const [kept] = readdirSync(world.path(world.home, ".kitbag/guards")).map((name) =>
      world.path(world.home, ".kitbag/guards", name),
    );
    expect(world.read(kept)).toMatch(/^\{"version":1,(?!.*sec-ret)/);
    expect(statSync(kept).mode & 0o077).toBe(0);
  });

  test.each([
    { permissions: { deny: ["Bash(rm:*"] } },
    { permissions: { deny: ["Bash (rm:*)"] } },
    { permissions: { deny: ["Bsah(rm:*)"] } },
    { permissions: { deny: ["Read(a), Bash(rm:*)"] } },
    { permissions: { Deny: ["Bash(rm:*)"] } },
    { permissions: { denied: ["Bash(rm:*)"] } },
    { permission: { deny: ["Bash(rm:*)"] } },
    { deny: ["Bash(rm:*)"] },
    '{"permissions": {"deny": ["Bash(rm:*)"]}, "permissions": {"allow": []}}',
  ])("while still being JSON, is repaired and reported: %j", async (settings) => {
    const reply = await send(createWorld({ user: { "settings.json": settings } }), "codex", RM);
    expect({ isRefused: refuses(reply), told: reply.systemMessage }).toEqual({
      isRefused: true,
      told: expect.stringContaining("settings.json:1"),
    });
  });

  test("however it is cut or mistyped, never lets the call through in silence", async () => {
    const text = '{\n  "permissions": {\n    "allow": ["Bash(ls)"],\n    "deny": ["Bash(rm:*)"]\n  }\n}\n';
    // A slip inside the pattern makes another valid rule, which nobody could tell from one that was meant.
    const pattern = text.indexOf("rm:*");
    const place = fc.nat(text.length).filter((at) => at < pattern - 1 || at > pattern + 4);
    const mark = fc.constantFrom(..."\"'“,:[]{}()/\\ \nxe");
    const slips = fc.oneof(
      fc.nat(text.length).map((at) => text.slice(0, at)),
      place.map((at) => text.slice(0, at) + text.slice(at + 1)),
      fc.tuple(place, mark, fc.nat(1)).map(([at, typed, gone]) => text.slice(0, at) + typed + text.slice(at + gone)),
    );
    const world = createWorld();
    const holds = async (typed, wasGood) => {
      rmSync(world.path(world.home, ".kitbag"), { recursive: true, force: true });
      save(world, text);
      if (wasGood) await send(world, "codex", running("ls"));
      save(world, typed);
      const reply = await send(world, "codex", RM);
      return refuses(reply) || reply.systemMessage !== undefined;
    };
    await fc.assert(fc.asyncProperty(slips, fc.boolean(), holds), { seed: 22, numRuns: 400 });
  });
});

test("a library that is locked and missing is told of in the host", async () => {
  const libraries = { kit: { url: "file:///kit", commit: "a".repeat(40) } };
  const world = createWorld({ files: { ".kitbag/lock.json": { version: 1, libraries } } });
  expect((await send(world, "codex", RM)).systemMessage).toMatch(/kit is locked, and missing.*kitbag add/);
});

test("a notice waits for an event that can carry it", async () => {
  const world = createWorld({ user: { "settings.json": "{" } });
  const cursor = (hook_event_name) => send(world, "cursor", { hook_event_name, conversation_id: "c", prompt: "Go" });
  expect(await cursor("sessionStart")).toEqual({});
  expect((await cursor("beforeSubmitPrompt")).user_message).toContain("not a valid JSON");
});

test("in Claude Code the bridge applies the rules of a source, and leaves those of its own settings to it", async () => {
  const world = createWorld({
    user: denying("Bash(touch:*)"),
    home: { "team/.claude/settings.json": JSON.parse(GOOD) },
  });
  const args = ["--source", "~/team"];
  expect(refuses(await send(world, "claude-code", RM, { args }))).toBe(true);
  expect(await send(world, "claude-code", running("touch x"), { args })).toEqual({});
});

test("doctor sends the registered line an event, shows what has lapsed, and runs no hook", async () => {
  const world = createWorld({
    user: { "settings.json": { hooks: { PreToolUse: on("touch ~/ran") } } },
    files: { "library/a.md": "a" },
  });
  await world.kitbag(["install", "gemini", "--source", "library"]);
  expect((await world.kitbag(["doctor"])).stdout).toContain("✓ The bridge");
  renameSync(world.path("library"), world.path("moved"));
  expect((await world.kitbag(["doctor"])).stdout).toMatch(/✗ The bridge says: --source .* --clear source/);
  expect(world.has(world.home, "ran")).toBe(false);

  world.write({ "kitbag.js": "process.exit(3)" });
  const file = world.path(world.home, ".gemini/settings.json");
  world.write({ [file]: world.read(file).replaceAll(`${world.launcher} hook`, `'${world.path("kitbag.js")}' hook`) });
  expect((await world.kitbag(["doctor"])).stdout).toContain("✗ The bridge did not answer");
});

test("OpenCode's plugin goes on when Kitbag is gone, and says so once", async () => {
  const world = createWorld({
    files: { "plugin.mjs": pluginModule(["/gone/node", "/gone/kitbag.js", "hook", "opencode"]) },
  });
  const script = `const hooks = await (await import("./plugin.mjs")).Kitbag({});
    for (const _ of [1, 2]) await hooks["tool.execute.before"]({}, { args: {} });`;
  const { code, stderr } = await world.run(process.execPath, ["--input-type=module", "-e", script]);
  expect({ code, told: stderr.match(/deny rules are off/g) }).toEqual({ code: 0, told: ["deny rules are off"] });
});

test("an asyncRewake hook does not hold up the turn, and the second process ends with it", async () => {
  const world = createWorld({
    user: {
      "settings.json": {
        hooks: {
          PostToolUse: on("until [ -e ~/go ]; do sleep 0.1; done; echo $PPID > ~/pid; echo LOOK >&2; exit 2", "Bash", {
            asyncRewake: true,
          }),
        },
      },
    },
    home: hookModule('(setInterval(() => {}, 1000), { name: "idle", point: "pre_query", run() {} })'),
  });
  expect(await send(world, "codex", { ...RM, hook_event_name: "PostToolUse" }, { isProcess: true })).toEqual({});
  world.write({ go: "" }, world.home);
  await expect
    .poll(() => world.has(world.home, "pid") && !isAlive(world.read(world.home, "pid") || process.pid))
    .toBe(true);
  expect(JSON.stringify(await send(world, "codex", prompting(), { isProcess: true }))).toContain("LOOK");
});

test("a job that a hook leaves in the background outlives the bridge", async () => {
  const job = "(until [ -e ~/go ]; do sleep 0.1; done; touch ~/played) >/dev/null 2>&1 &";
  const world = createWorld({ user: { "settings.json": { hooks: { Stop: on(job) } } } });
  await send(world, "codex", hookEvent("Stop"), { isProcess: true });
  world.write({ go: "" }, world.home);
  await expect.poll(() => world.has(world.home, "played")).toBe(true);
});
