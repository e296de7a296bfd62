import { expect, test } from "vitest";
import { filesIn, projectFolder, save, search } from "../support/memories.ts";
import { connect, connectHost, createWorld } from "../support/setup.ts";
import { markdown } from "../support/world.ts";

const hostIn = (world, folder) => connectHost(world, { cwd: world.write({ "README.md": "" }, folder) });

test("a memory from another project with the same slug names that project", async () => {
  const world = createWorld();
  const first = await hostIn(world, "../shop-api");
  await save(first, "port", "The heron port", { type: "project" });
  expect((await first.call("search_memory", { query: "heron" })).text).not.toContain(world.path("../shop-api"));
  const second = await hostIn(world, "../shop/api");
  expect((await second.call("search_memory", { query: "heron" })).text).toContain(world.path("../shop-api"));
});

test.each([217, 300])("a project path of %i characters gets Claude Code's folder", async (length) => {
  const world = createWorld();
  const path = `${world.root}/${"é".repeat(60)}/`.padEnd(length, "x");
  const hash = [...path].reduce((sum, letter) => BigInt.asIntN(32, sum * 31n + BigInt(letter.charCodeAt(0))), 0n);
  const slug = `${path.replace(/[^A-Za-z0-9]/g, "-").slice(0, 200)}-${Math.abs(Number(hash)).toString(36)}`;
  await save(await hostIn(world, path), "a", "Text", { type: "project" });
  expect(filesIn(`${world.home}/.claude/projects/${slug}/memory`)).toHaveLength(1);
});

test("memories in the uncut folder of a long path move to the cut one", async () => {
  const world = createWorld();
  const path = `${world.root}/`.padEnd(217, "x");
  world.write({ "old.md": "The heron plan", "MEMORY.md": "- [old](old.md) — A plan\n" }, projectFolder(world, path));
  const host = await hostIn(world, path);
  await save(host, "new", "Another heron", { type: "project" });
  expect((await search(host, "heron")).map(({ name }) => name).sort()).toEqual(["new", "old"]);
  expect(world.has(projectFolder(world, path), "old.md")).toBe(false);
});

test("search passes over no part of a memory", async () => {
  const files = {
    "long.md": `${"Filler words. ".repeat(5000)}ibis`,
    "tagged.md": markdown({ name: "t", tags: ["egret"] }, "Text"),
    "stork-notes.md": markdown({ name: "s" }, "Text"),
    "birds/deep.md": "crane",
    "MEMORY.md": "- [t](tagged.md) — Text\n- Feed the pelican\n",
  };
  const host = await connect({
    home: Object.fromEntries(Object.entries(files).map(([name, text]) => [`.kitbag/memory/${name}`, text])),
  });
  for (const query of ["ibis", "egret", "stork", "crane", "pelican"])
    expect(await search(host, query), query).toHaveLength(1);
  expect((await host.call("search_memory", { query: "ibis" })).text).toContain("ibis");
});
