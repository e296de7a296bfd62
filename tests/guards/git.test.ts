import { appendFileSync, chmodSync, utimesSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { A, agent } from "../support/agents.ts";
import { tryLines } from "../support/calls.ts";
import { connect, connectWithModel, createWorld } from "../support/setup.ts";
import { markdown } from "../support/world.ts";

const TOUCH = "touch ran";
const files = { "a.txt": "one\n", ".gitattributes": "*.txt filter=f diff=f\n" };

/** A repository as an archive would bring it, with one changed file. */
const archive = (config) => (world) => {
  world.commitAll();
  appendFileSync(world.path(".git/config"), config);
  world.write({ "a.txt": "two\n" });
};

describe("in an untrusted project, git starts no program", () => {
  const QUERIES = [
    "git status",
    "git diff",
    "git log -p",
    "git show",
    "git blame a.txt",
    "git -C . status",
    "time git status",
  ];

  test.each([
    `[core]\nfsmonitor = ${TOUCH}`,
    `[diff]\nexternal = ${TOUCH}`,
    `[diff "f"]\ntextconv = ${TOUCH}`,
    `[filter "f"]\nclean = ${TOUCH}`,
    "[include]\npath = ../more",
  ])("that its config names: %j", async (config) => {
    const more = `[filter "f"]\nclean = ${TOUCH}`;
    const user = { "settings.json": { permissions: { allow: ["Bash(git log:*)"] } } };
    const { world } = await tryLines(QUERIES, { user, files: { ...files, more }, prepare: archive(config) });
    expect(world.has("ran")).toBe(false);
    for (const query of ["status", "diff"]) world.run("git", [query]);
    await expect.poll(() => world.has("ran")).toBe(true);
  });

  test("that is one of its hooks, while a plain repository is read unasked", async () => {
    const prepare = (world) => {
      world.commitAll();
      world.write({ ".git/hooks/post-index-change": `#!/bin/sh\n${TOUCH}\n` });
      chmodSync(world.path(".git/hooks/post-index-change"), 0o755);
      utimesSync(world.path("a.txt"), 1, 1);
    };
    const { world, refused, texts } = await tryLines(QUERIES, { files, prepare });
    expect([refused, world.has("ran")]).toEqual([[], false]);
    expect(texts[3]).toContain("+one");
  });

  test.each([[[]], [["--trust"]]])("from a repository made of plain files, with %j", async (args) => {
    const config = "[core]\nbare = false\nworktree = .\nfsmonitor = touch ../ran\n";
    const inner = { "v/HEAD": "ref: refs/heads/main\n", "v/objects/k": "", "v/refs/k": "", "v/config": config };
    const lines = ["cd v && git status", "git -C v status", "git --git-dir=v status", "GIT_DIR=v git status"];
    const { world, ran } = await tryLines(lines, { args, files: inner, prepare: (made) => made.commitAll() });
    expect([ran, world.has("ran")]).toEqual([[], false]);
  });

  test("when the user's own command is rendered", async () => {
    const host = await connect({ files, user: { "commands/s.md": markdown({}, "!`git status --short`") } });
    archive(`[core]\nfsmonitor = ${TOUCH}`)(host.world);
    expect(await host.prompt("s")).toBe(" M a.txt");
    expect(host.world.has("ran")).toBe(false);
  });

  test("when an agent's worktree is made", async () => {
    const { world, spawn } = await connectWithModel(["Done."], { files, project: agent({ isolation: "worktree" }) });
    archive(`[filter "f"]\nsmudge = touch '${world.path("ran")}'`)(world);
    expect((await spawn(A)).text).toMatch(/filter\.f\.smudge.*kitbag trust/s);
    expect(world.has("ran")).toBe(false);
  });
});

test("a trusted project's git config holds", async () => {
  const prepare = archive(`[filter "f"]\nclean = ${TOUCH}; cat`);
  expect((await tryLines(["git diff"], { args: ["--trust"], files, prepare })).world.has("ran")).toBe(true);
});

test("only a worktree that a repository records shares its memory", async () => {
  const world = createWorld({
    files: { ".git": "gitdir: g", "g/gitdir": "../.git", "g/commondir": "../../other/.git", "../other/a": "" },
  });
  const other = world.path("../other");
  for (const args of [["init"], ["commit", "--allow-empty", "-m", "a"], ["worktree", "add", "../real"]])
    world.git("-C", other, ...args);
  const slug = other.replace(/[^a-zA-Z0-9]/g, "-");
  world.write({ [`.claude/projects/${slug}/memory/a.md`]: "The heron plan" }, world.home);
  const found = async (cwd) =>
    (await world.kitbag(["memory", "search", "heron"], { cwd })).stdout.includes("heron plan");
  expect([await found(world.project), await found(world.path("../real"))]).toEqual([false, true]);
});
