import assert from "node:assert/strict";
import { closeSync, openSync } from "node:fs";
import { join } from "node:path";
import { connectClient } from "../support/host.ts";
import { indexOf, save, userFolder } from "../support/memories.ts";
import { agentMakes, blocking, EDITS, WRITE } from "./steps.ts";

const inGitBash = (path) => path.replace("C:", "/c").replaceAll("\\", "/");

export const WINDOWS_STEPS = {
  async "holds a deny rule however it and the path are spelt"(world) {
    const folders = ["a", "b", "c", "d"];
    world.write(Object.fromEntries(folders.map((name) => [`${name}/key.txt`, "TOKEN"])));
    const deny = [
      `Read(/${inGitBash(world.path("a")).toUpperCase()}/**)`,
      "Read(b\\**)",
      `Read(${world.path("c")}\\**)`,
      "Read(//**/d/*.txt)",
    ];
    const spellings = (path) => [path, path.toUpperCase(), inGitBash(path), `\\\\?\\${path}`, `${path}::$DATA`];
    const calls = folders
      .flatMap((name) => spellings(world.path(name, "key.txt")))
      .map((file_path) => ["Read", { file_path }]);
    for (const text of await agentMakes(world, calls, { permissions: { deny } }))
      assert.match(text, /denied by the rule/);
  },

  async "lets an allow rule from a drive reach outside the project"(world) {
    const notes = world.write({ "a.txt": "NOTE" }, "../notes");
    const allow = [`Read(/${inGitBash(notes)}/**)`];
    assert.match(
      (await agentMakes(world, [["Read", { file_path: join(notes, "a.txt") }]], { permissions: { allow } }))[0],
      /NOTE/,
    );
  },

  async "judges a shell word as Git Bash reads it"(world) {
    world.write({ ".env": "TOKEN", "README.md": "Hello", "../outside.txt": "TOKEN" });
    const [app, root] = [world.project, world.root].map((path) => inGitBash(path).replaceAll(" ", "\\ "));
    const lines = [
      `cat ${app}/.env`,
      `cat ${app}/.e*`,
      "GIT.exe push",
      `cat ${root}/outside.txt`,
      "cat /etc/passwd",
      `cd ${root} && cat outside.txt`,
      `cat ${app}/README.md`,
    ];
    const deny = ["Read(.env)", "Bash(git push:*)"];
    const told = await agentMakes(
      world,
      lines.map((command) => ["Bash", { command }]),
      { permissions: { deny } },
    );
    const verdicts = told.map((text) => /denied by the rule|is not allowed|^Bash ran/.exec(text)?.[0] ?? text);
    assert.deepEqual(verdicts, [
      ...Array(3).fill("denied by the rule"),
      ...Array(3).fill("is not allowed"),
      "Bash ran",
    ]);
  },

  async "gives Bash a script that is too long for a command line"(world) {
    const [text] = await agentMakes(world, [["Bash", { command: `echo ${"x".repeat(50_000)}END` }]], {});
    assert.match(text, /^Bash ran.*xEND$/s);
  },

  async "with no Bash, blocks the guarded call, and doctor says why"(world) {
    world.env.PATH = "C:\\windows\\system32";
    assert.match((await agentMakes(world, [WRITE], blocking, EDITS))[0], /blocked Write.*Bash was not found/);
    assert.equal(world.has("new.txt"), false);
    await world.kitbag(["install", "cursor"]);
    const { stdout } = await world.kitbag(["doctor"]);
    assert.match(stdout, /Bash was not found.*Fix: .*Git for Windows/);
    assert.ok(stdout.includes(` trust "${world.project}"`), stdout);
  },

  async "waits for a file that is open elsewhere"(world) {
    const host = await connectClient(world);
    await save(host, "one", "First");
    const held = openSync(join(userFolder(world), "MEMORY.md"), "r");
    setTimeout(() => closeSync(held), 1000);
    assert.match((await save(host, "two", "Second")).text, /^Saved/);
    assert.equal(indexOf(world).length, 2);
  },

  async "never takes System32 for the project"(world) {
    const host = await connectClient(world, { cwd: "C:\\windows\\system32" });
    assert.equal((await save(host, "goal", "Ship.", { type: "project" })).data.scope, "user");
  },

  async "installs where the packaged Claude Desktop reads"(world) {
    await world.kitbag(["install", "claude-desktop"]);
    const folder = world.write(
      { "Claude/config.json": "{}" },
      join(world.env.LOCALAPPDATA, "Packages/Claude_abc/LocalCache/Roaming"),
    );
    const before = await world.kitbag(["doctor"]);
    assert.deepEqual([before.code, /does not read this file/.test(before.stdout)], [1, true], before.stdout);
    await world.kitbag(["install", "claude-desktop"]);
    assert.match(world.read(folder, "Claude/claude_desktop_config.json"), /kitbag/);
    assert.match((await world.kitbag(["doctor"])).stdout, /Started in/);
    assert.equal((await world.kitbag(["uninstall", "claude-desktop"])).stdout.match(/Took Kitbag out/g).length, 2);
  },
};
