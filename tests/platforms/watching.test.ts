import { renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { connectHost, createWorld, useRealProcesses } from "../support/setup.ts";
import { KITBAG, ROOT } from "../support/world.ts";

useRealProcesses();

/** Says that this is macOS, whose disk finds a name in any case. */
const MACOS = `Object.defineProperty(process, "platform", { value: "darwin" });
const fs = require("node:fs"), path = require("node:path"), { lstatSync } = fs;
fs.lstatSync = (file, options) => {
  const twin = fs.readdirSync(path.dirname(file)).find((name) => name.toLowerCase() === path.basename(file).toLowerCase());
  return lstatSync(twin ? path.join(path.dirname(file), twin) : file, options);
};`;

async function onMac(files, args = []) {
  const world = createWorld(files);
  world.write({ "macos.cjs": MACOS }, world.root);
  const preloads = [join(ROOT, "tests/support/tree-watch.cjs"), join(world.root, "macos.cjs")];
  const command = [process.execPath, ...preloads.flatMap((file) => ["--require", file]), KITBAG, "serve", ...args];
  const host = await connectHost(world, { command });
  const watched = (method) =>
    [...new Set(host.stderr.match(new RegExp(`(?<=^watch ${method} ${world.root}/).*`, "gm")))].sort();
  await expect.poll(() => watched("tree")).not.toEqual([]);
  return { world, host, watched };
}

test("each library folder gets one watch, and home and the project are watched alone", async () => {
  const skills = Array.from({ length: 80 }, (_, index) => [`skills/s${index}/SKILL.md`, "One"]);
  const { world, host, watched } = await onMac(
    { project: Object.fromEntries(skills), user: { "commands/git/ship.md": "Ship" } },
    ["--source", "."],
  );
  world.write({ ".claude/skills/s7/SKILL.md": "Two", ".claude/skills/a/b/SKILL.md": "New" });
  await expect.poll(() => Promise.all([host.prompt("s7"), host.prompt("b")]).catch(String)).toEqual(["Two", "New"]);
  expect(watched("tree")).toEqual(["home/.claude/commands", "my project/.claude/skills"]);
  expect(watched("alone")).toEqual(["home", "home/.claude", "my project", "my project/.claude"]);
});

test("a folder that is swapped for another is read afresh, at any depth", async () => {
  const { world, host } = await onMac({
    project: { "skills/a/SKILL.md": "Old", "spare/SKILL.md": "Inner", "spares/a/SKILL.md": "Outer" },
  });
  const swap = (from, to) => {
    rmSync(world.path("trash"), { recursive: true, force: true });
    renameSync(world.path(".claude", to), world.path("trash"));
    renameSync(world.path(".claude", from), world.path(".claude", to));
  };
  swap("spare", "skills/a");
  await expect.poll(() => host.prompt("a").catch(String)).toBe("Inner");
  swap("spares", "skills");
  await expect.poll(() => host.prompt("a").catch(String)).toBe("Outer");
  world.write({ ".claude/skills/a/SKILL.md": "Edited" });
  await expect.poll(() => host.prompt("a")).toBe("Edited");
});

test("after a rename of case alone, only the new name is listed", async () => {
  const { world, host } = await onMac({ project: { "commands/Deploy.md": "Ship" } });
  renameSync(world.path(".claude/commands/Deploy.md"), world.path(".claude/commands/deploy.md"));
  await expect.poll(host.names).toEqual(["deploy"]);
});
