import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { connectHost, createWorld } from "../support/setup.ts";
import { SERVER_MEMORY } from "../support/world.ts";

test("what server-memory stored is imported, twice adds nothing, and later facts join the person's edits", async () => {
  const world = createWorld();
  const env = { MEMORY_FILE_PATH: world.path("graph.jsonl") };
  const other = await connectHost(world, { command: [process.execPath, SERVER_MEMORY], env });
  const entities = [
    { name: "default_user", entityType: "person", observations: ["Writes Go", "Has\ntwo lines: here"] },
    { name: "../Café", entityType: "place", observations: [] },
  ];
  await other.call("create_entities", { entities });
  await other.call("create_relations", {
    relations: [{ from: "default_user", to: "../Café", relationType: "visits" }],
  });
  const imported = () => world.kitbag(["memory", "import", "graph.jsonl"]);
  const file = ".kitbag/memory/user_default_user.md";
  const stored = () => world.read(world.home, file);
  expect((await imported()).stdout).toBe("2 memories added, 0 extended, 0 here already.\n");
  expect(stored()).toMatch(/^---\nname: default_user\n/);
  expect(stored()).toContain("- Writes Go\n- Has\n  two lines: here\n- default_user visits ../Café\n");

  world.write({ [file]: stored().replaceAll("- Writes Go\n", "- Writes Rust\n") }, world.home);
  const edited = stored();
  expect((await imported()).stdout).toContain("0 memories added, 0 extended, 2 here already");
  expect([stored(), readdirSync(world.path(world.home, ".kitbag/memory")).length]).toEqual([edited, 3]);

  await other.call("add_observations", { observations: [{ entityName: "default_user", contents: ["Likes tea"] }] });
  world.write({ "graph.jsonl": `${world.read("graph.jsonl").trimEnd()}\n{"type":"entity"` });
  expect(await imported()).toMatchObject({ code: 1, stderr: expect.stringContaining("graph.jsonl:4: ") });
  expect(stored()).toMatch(/Writes Rust[\s\S]*Likes tea/);
  expect(stored()).not.toContain("Writes Go");
});

test("an imported memory that the person renamed still gains new facts, however many it has", async () => {
  const world = createWorld();
  const imported = (size) => {
    const observations = Array.from({ length: size }, (_, at) => `Fact ${at}`);
    world.write({ "graph.jsonl": { type: "entity", name: "me", entityType: "person", observations } });
    return world.kitbag(["memory", "import", "graph.jsonl"]);
  };
  const file = ".kitbag/memory/user_me.md";
  await imported(8000);
  world.write({ [file]: world.read(world.home, file).replace("name: me", "name: myself") }, world.home);
  expect((await imported(8001)).stdout).toBe("0 memories added, 1 extended, 0 here already.\n");
  expect(world.read(world.home, file).match(/^- Fact/gm)).toHaveLength(8001);
});
