import { add, served, skill } from "./adding.ts";
// The layouts of popular public repositories, each rebuilt from a few files of our own.

import { readdirSync, rmSync, utimesSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { asGitHub, repository } from "../support/repositories.ts";
import { createWorld } from "../support/setup.ts";
import { markdown } from "../support/world.ts";

test("repositories of one name need no --name, and each answers to its address", async () => {
  const world = createWorld();
  asGitHub(world);
  for (const owner of ["one", "two"])
    repository(world, `${owner}/skills`, {
      [`${owner}/SKILL.md`]: skill(owner),
      "more/SKILL.md": skill(`more-${owner}`),
    });
  await world.kitbag(["add", "https://github.com/one/skills#installation", "--skill", "one"]);
  await world.kitbag(["add", "one/skills", "--skill", "more-one"]);
  await world.kitbag(["add", "two/skills"]);
  expect(JSON.parse((await world.kitbag(["libraries", "--json"])).stdout)).toMatchObject([
    { name: "skills", holds: "2 skills" },
    { name: "two-skills", holds: "2 skills" },
  ]);
  expect((await world.kitbag(["add", "one/skills", "--skill", "onee"])).stderr).toContain("Did you mean one");
  expect((await world.kitbag(["add", "one/skills@v2"])).stderr).toContain("one/skills#v2");
  await world.kitbag(["remove", "one/skills"]);
  expect(await served(world)).toEqual(["skill more-two", "skill two"]);
});

test("downloads and consent outlast a change of branch, and reach a worktree, with no network", async () => {
  const say = (word) => ({ "commands/say.md": markdown({ "allowed-tools": "Bash(echo:*)" }, `!\`echo ${word}\``) });
  const { world, repo } = await add(say("one"), "--project", "--trust");
  world.commitAll();
  repo.commit(say("two"));
  await world.kitbag(["update", "--project", "--trust"]);
  rmSync(repo.folder, { recursive: true });
  world.git("worktree", "add", "../tree");
  const said = async (cwd) => (await world.kitbag(["render", "say"], { cwd })).stdout.trim();
  expect([await said(world.project), await said(world.path("../tree"))]).toEqual(["two", "one"]);
});

test("update and clearing up keep a person's edits, and only what nothing has named for a month goes", async () => {
  const { world, repo } = await add({ "skills/a/SKILL.md": skill("a") });
  const [{ path }] = JSON.parse((await world.kitbag(["list", "skill", "--json"])).stdout);
  world.write({ [path]: "Mine", [join(dirname(path), "notes.md")]: "Notes" });
  repo.commit({ "README.md": "New" });
  const { stdout } = await world.kitbag(["update"]);
  expect(stdout).toMatch(/Changes:\n {2}added {3}README\.md\n\n/);
  expect(world.read(/edits are kept in (.*)\./.exec(stdout)[1], "skills/a/notes.md")).toBe("Notes");

  const store = join(world.home, ".kitbag/libraries/downloads");
  const longAgo = new Date(Date.now() - 40 * 86_400_000);
  for (const name of readdirSync(store)) utimesSync(join(store, name), longAgo, longAgo);
  await world.kitbag(["add", repository(world, "other", { "commands/b.md": "B" }).url, "--project"]);
  expect({ hasOld: world.has(path), served: await served(world) }).toEqual({
    hasOld: false,
    served: ["command b", "skill a"],
  });
});
