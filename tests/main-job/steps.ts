import assert from "node:assert/strict";
import { renameSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { isDeepStrictEqual } from "node:util";
import { results, startFakeModel } from "../support/fake-model.ts";
import { connectClient } from "../support/host.ts";
import { save, search } from "../support/memories.ts";
import { PEER } from "../support/world.ts";

export async function eventually(look, wanted) {
  const seen = () => Promise.resolve().then(look).catch(String);
  for (let tries = 0; tries < 300 && !isDeepStrictEqual(await seen(), wanted); tries++) await sleep(50);
  assert.deepEqual(await seen(), wanted);
}

/** Has an agent make these calls under these settings, and returns what the model is told of each. */
export async function agentMakes(world, calls, settings, args = []) {
  world.write({ ".claude/settings.json": settings }, world.home);
  const model = await startFakeModel(world, [{ calls }, "Done."]);
  const host = await connectClient(world, { args });
  const { data, text } = await host.call("spawn_agent", { agent_name: "general-purpose", task: "Do it" });
  assert.equal(data?.summary, "Done.", text);
  return results(model.requests[1]).map((result) => result.text);
}

export const blocking = { hooks: { PreToolUse: [{ matcher: "Write", command: "echo Not now >&2; exit 2" }] } };
export const WRITE = ["Write", { file_path: "new.txt", content: "x" }];
export const EDITS = ["--permission-mode", "acceptEdits"];

/** What a person does with Kitbag, on any system and any Node. Each step gets a world of its own. */
export const STEPS = {
  async "lists and expands prompts"(world) {
    world.write(
      { "commands/git/fix.md": "Fix $1\r\n@a.txt", "skills/pdf/SKILL.md": "Read", "skills/pdf/refs/a.md": "Guide" },
      ".claude",
    );
    world.write({ "a.txt": "hello" });
    const host = await connectClient(world);
    assert.deepEqual(await host.names(), ["git:fix", "pdf"]);
    assert.equal(await host.prompt("fix", "it"), 'Fix it\n@a.txt\n\n<file path="a.txt">\nhello\n</file>');
    assert.equal(await host.resource("skill://pdf/refs/a.md"), "Guide");
    assert.match((await world.kitbag(["list"])).stdout, /git:fix +project/);
  },

  async reloads(world) {
    world.write({ "skills/a/SKILL.md": "One", "commands/Deploy.md": "Ship" }, ".claude");
    const host = await connectClient(world);
    for (const text of ["Two", "Three"]) {
      world.write({ "skills/a/SKILL.md": text }, ".claude");
      await eventually(() => host.prompt("a"), text);
    }
    // Wine ignores a rename of case alone, so this one goes by way of another name.
    for (const [from, to] of [
      ["Deploy.md", "between"],
      ["between", "deploy.md"],
    ])
      renameSync(world.path(".claude/commands", from), world.path(".claude/commands", to));
    await eventually(host.names, ["a", "deploy"]);
  },

  async "saves, finds, deletes and restores memories, from two servers at once"(world) {
    const hosts = [await connectClient(world), await connectClient(world)];
    const saves = hosts.flatMap((host, at) =>
      Array.from({ length: 10 }, (_, n) => save(host, `m${at}_${n}`, "Ship it.", { type: "project" })),
    );
    assert.deepEqual(
      (await Promise.all(saves)).filter(({ isError }) => isError),
      [],
    );
    await hosts[0].call("delete_memory", { file: "project_m0_0.md" });
    assert.equal((await search(hosts[1], "ship", { limit: 50 })).length, 19);
    await world.kitbag(["memory", "restore"]);
    assert.equal((await search(hosts[1], "ship", { limit: 50 })).length, 20);
  },

  async "runs an agent under deny rules"(world) {
    world.write({
      "keys/a.txt": "TOKEN",
      ".env": "TOKEN",
      "open.txt": "TOKEN",
      "out/x.txt": "TOKEN",
      ".gitignore": "out/\nmy project/\n",
    });
    const calls = [
      ["Read", { file_path: world.path("keys/a.txt") }],
      ["Bash", { command: "cat .env" }],
      ["Grep", { pattern: "TOKEN" }],
      ["Glob", { pattern: "**/*.txt", path: "out" }],
      WRITE,
    ];
    const told = await agentMakes(world, calls, { permissions: { deny: ["Read(keys/**)", "Read(.env)"] } }, EDITS);
    for (const text of told.slice(0, 2)) assert.match(text, /denied by the rule/);
    assert.deepEqual([told[3], world.read("new.txt")], ["out/x.txt", "x"]);
    assert.equal(told[2], "open.txt");
  },

  async "obeys a blocking hook"(world) {
    assert.match((await agentMakes(world, [WRITE], blocking, EDITS))[0], /A hook blocked Write: Not now/);
    assert.equal(world.has("new.txt"), false);
  },

  async "wraps another server"(world) {
    world.write({ ".claude/settings.json": { permissions: { deny: ["mcp__peer__crash"] } } }, world.home);
    const command = [process.execPath, world.script, "wrap", "--name", "peer", "--", process.execPath, PEER];
    const host = await connectClient(world, { command });
    assert.equal((await host.call("echo", { message: "héllo" })).text, "héllo");
    assert.match((await host.call("crash")).text, /denied by the rule/);
  },

  async "takes its project from an editor's roots"(world) {
    world.write({ ".claude/commands/team.md": "Team" });
    const root = pathToFileURL(world.project).href.replace(/\/C:/, "/c%3A");
    await eventually((await connectClient(world, { cwd: world.home, onRoots: () => [root] })).names, ["team"]);
  },

  async "installs into the hosts that it finds, passes doctor, and uninstalls"(world) {
    world.write({ ".cursor/argv.json": "{}", ".codex/config.toml": "" }, world.home);
    world.write({ ".claude/commands/team.md": "Team" });
    const env = { PATH: "" };
    assert.match((await world.kitbag(["install", "--all"], { env })).stdout, /Restart Cursor, Codex\./);
    const { code, stdout } = await world.kitbag(["doctor"]);
    assert.deepEqual([code, stdout.match(/1 command: project/g)?.length], [0, 2], stdout);
    await world.kitbag(["uninstall", "--all"]);
    assert.equal(world.has(join(world.home, ".cursor/mcp.json")), false);
  },
};
