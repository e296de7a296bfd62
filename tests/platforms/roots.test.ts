import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { call, results, systemText } from "../support/fake-model.ts";
import { save, search } from "../support/memories.ts";
import { connectHost, createWorld, withModel } from "../support/setup.ts";

const FILES = {
  project: { "commands/one.md": "One !`echo live`" },
  files: {
    "CLAUDE.md": "FIRST",
    "a.txt": "first",
    "../Acme, Inc/.claude/commands/two.md": "Two",
    "../Acme, Inc/a.txt": "second",
  },
};
const uri = (path) => pathToFileURL(path).href;

/** A host that starts Kitbag in the home folder, as an editor does. `open` changes its roots. */
async function editor(world, first, options = {}) {
  let roots = first;
  const host = await connectHost(world, { cwd: world.home, onRoots: () => roots, ...options });
  const open = (...next) => {
    roots = next;
    return options.era === "modern" || host.client.sendRootsListChanged();
  };
  return Object.assign(host, { open });
}

test("the first root is the project from the first list on, and is untrusted until `kitbag trust`", async () => {
  const world = createWorld(FILES);
  const host = await editor(world, [uri(world.project), uri(world.path("../Acme, Inc"))]);
  expect(await host.names()).toEqual(["one"]);
  expect(await host.prompt("one")).toContain("not trusted");
  await world.kitbag(["trust"]);
  await expect.poll(() => host.prompt("one")).toBe("One live");
});

test("a change of roots swaps the files, the memories and the rules, and only the new project is watched", async () => {
  const world = createWorld(FILES);
  const other = world.write({ ".claude/settings.json": { permissions: { deny: ["Skill(two)"] } } }, "../Acme, Inc");
  const host = await editor(world, [uri(world.project)]);
  await save(host, "goal", "Ship in May.", { type: "project" });
  await host.subscribe("memory://index");
  await expect.poll(() => host.heard("resources/list_changed").length).toBeGreaterThan(0);
  host.notifications.length = 0;

  await host.open(other);
  expect([await host.names(), await search(host, "ship")]).toEqual([["two"], []]);
  expect((await host.call("use_skill", { name: "two" })).text).toContain("denied by the rule");
  await expect(host.resource("rule://CLAUDE")).rejects.toThrow("no rule");
  for (const method of ["prompts/list_changed", "tools/list_changed", "resources/list_changed", "resources/updated"])
    await expect.poll(() => host.heard(method).length, { message: method }).toBeGreaterThan(0);
  world.write({ ".claude/commands/old.md": "Old", "../Acme, Inc/.claude/commands/new.md": "New" });
  await expect.poll(host.names).toEqual(["new", "two"]);

  await host.open();
  expect(await host.names()).toEqual([]);
  await host.open(uri(world.home), uri(world.path("gone")), "https://example.invalid/", uri(world.project));
  expect([await host.names(), await search(host, "ship")]).toMatchObject([["old", "one"], [{ scope: "project" }]]);
});

test("a run keeps the project that it began with", async () => {
  let release = () => {};
  const held = new Promise((resolve) => {
    release = resolve;
  });
  const calls = [
    ["Read", { file_path: "a.txt" }],
    ["search_memory", { query: "ship" }],
  ];
  const { world, model } = await withModel((_, index) => (index === 0 ? held.then(() => ({ calls })) : "Done."), FILES);
  const host = await editor(world, [uri(world.project)]);
  await save(host, "goal", "Ship in May.", { type: "project" });
  const { id } = (await host.call("spawn_agent", { agent_name: "general-purpose", task: "x", background: true })).data;
  await host.open(uri(world.path("../Acme, Inc")));
  expect(await host.names()).toEqual(["two"]);
  release();
  await host.call("manage_agents", { action: "wait", ids: [id] });
  expect(systemText(model.requests[1])).toContain("FIRST");
  expect(
    results(model.requests[1])
      .map(({ text }) => text)
      .join(),
  ).toMatch(/first.*Ship in May/s);
  expect((await host.call("manage_agents", { action: "send", ids: [id], message: "More" })).text).toContain(
    "belongs to",
  );
});

test("no list waits for a host that is slow to name its roots, and the late answer counts", async () => {
  const world = createWorld(FILES);
  let answer = (_) => {};
  const host = await editor(
    world,
    new Promise((resolve) => {
      answer = resolve;
    }),
  );
  expect(await host.names()).toEqual([]);
  answer([uri(world.project)]);
  await expect.poll(() => host.heard("prompts/list_changed")).toHaveLength(1);
  expect(await host.names()).toEqual(["one"]);
});

test.each([
  ["a flag", (world) => ({ args: ["--project", world.project] })],
  ["a variable", (world) => ({ env: { CLAUDE_PROJECT_DIR: world.project } })],
  ["the working folder", (world) => ({ cwd: world.project })],
])("a project from %s is not replaced by roots", async (_, optionsFor) => {
  const world = createWorld(FILES);
  expect(await (await editor(world, [uri(world.path("../Acme, Inc"))], optionsFor(world))).names()).toEqual(["one"]);
});

test("on the stateless protocol, each call asks for the roots", async () => {
  const { world, model } = await withModel([call("Read", { file_path: "a.txt" }), "Done."], FILES);
  const host = await editor(world, [uri(world.project)], { era: "modern" });
  expect([await host.prompt("one"), await host.names()]).toEqual([expect.stringContaining("not trusted"), ["one"]]);
  host.open(uri(world.path("../Acme, Inc")));
  await host.call("spawn_agent", { agent_name: "Explore", task: "x" });
  expect(results(model.requests[1])[0].text).toContain("second");
});

test.each([
  ["a comma in its name", "~/../Acme, Inc", ["two"]],
  ["a second folder", "~/../Acme, Inc,~/../my project", ["two"]],
  ["no folder at all", "~/gone", []],
])("Cursor's variable may hold %s", async (_, WORKSPACE_FOLDER_PATHS, names) => {
  const world = createWorld({ ...FILES, files: { ...FILES.files, "../Acme/.claude/commands/cut.md": "Cut" } });
  const host = await connectHost(world, {
    args: ["--host", "cursor"],
    cwd: world.home,
    env: { WORKSPACE_FOLDER_PATHS },
  });
  expect(await host.names()).toEqual(names);
});
