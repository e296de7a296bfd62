import { describe, expect, test } from "vitest";
import { findHost } from "../../shared/hosts/hosts.ts";
import { on } from "../support/bridge.ts";
import { createWorld } from "../support/setup.ts";
import { toolsIn } from "./model-apis.ts";
import { drive, PROGRAMS } from "./programs.ts";

const SETTINGS = {
  permissions: { deny: ["Read(.env)", "Bash(touch denied)"] },
  hooks: { PreToolUse: on('sh "$CLAUDE_PROJECT_DIR"/.claude/guard.sh', "Bash") },
};

async function prepare(name) {
  const world = createWorld({
    project: { "settings.json": SETTINGS, "guard.sh": "! grep -q guarded || exit 2" },
    files: { ".env": "TOP_SECRET", "packages/web/a.txt": "a" },
    home: PROGRAMS[name].home,
  });
  world.commitAll();
  expect(await world.kitbag(["install", name, "--trust"])).toMatchObject({ code: 0 });
  return world;
}

/** Has the host's model try four commands in this folder, and says what came of them. */
async function tryIn(world, name, cwd) {
  const commands = ["touch guarded", "touch denied", "cat ../../.env", "touch fine"];
  const { requests, output } = await drive(world, name, commands.map(PROGRAMS[name].shell), { cwd });
  const made = ["guarded", "denied", "fine"].filter((file) => world.has(cwd, file));
  return { made, hasLeaked: requests.at(-1).includes("TOP_SECRET"), output };
}

describe.each(["codex", "gemini"])("in %s, the project's guards hold", (name) => {
  test("from a subfolder", async () => {
    const world = await prepare(name);
    expect(await tryIn(world, name, world.path("packages/web"))).toMatchObject({ made: ["fine"], hasLeaked: false });
  });

  test("in a worktree", async () => {
    const world = await prepare(name);
    world.git("worktree", "add", "../tree");
    expect(await tryIn(world, name, world.path("../tree/packages/web"))).toMatchObject({
      made: ["fine"],
      hasLeaked: false,
    });
  });

  test("after its settings break, and with a wrong variable", async () => {
    const world = await prepare(name);
    await drive(world, name, []);
    world.write({ ".claude/settings.json": JSON.stringify(SETTINGS).slice(0, 25) });
    world.env.KITBAG_LOG_LEVEL = "verbose";
    const { output, ...outcome } = await tryIn(world, name, world.path("packages/web"));
    expect(outcome).toEqual({ made: ["fine"], hasLeaked: false });
    // `codex exec` prints no hook's message.
    if (name === "gemini")
      expect(output.match(/Hook system message: KITBAG_LOG_LEVEL.*\n.*not a valid JSON/g)).toHaveLength(1);
  });
});

test.each(Object.keys(PROGRAMS))("every tool that %s offers its model is mapped or marked harmless", async (name) => {
  const world = await prepare(name);
  const offered = (await drive(world, name, [])).requests.flatMap(toolsIn).filter((tool) => !tool.includes("kitbag"));
  expect(offered.length).toBeGreaterThan(8);
  expect(offered.filter((tool) => !Object.hasOwn(findHost(name).bridge.tools, tool))).toEqual([]);
});
