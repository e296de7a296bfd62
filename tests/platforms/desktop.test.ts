import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { DesktopTransport } from "../support/desktop.ts";
import { call, results } from "../support/fake-model.ts";
import { save, search } from "../support/memories.ts";
import { connectHost, createWorld, withModel } from "../support/setup.ts";
import { ROOT, World } from "../support/world.ts";

const stage = new World();
const folder = stage.path("unpacked");
const mcpb = (...args) => stage.run(join(ROOT, "node_modules/.bin/mcpb"), args);

beforeAll(async () => {
  expect(await stage.run(process.execPath, [join(ROOT, "scripts/bundle.mjs"), "a.mcpb"])).toMatchObject({ code: 0 });
  await mcpb("unpack", "a.mcpb", folder);
});
afterAll(() => stage.dispose());

/** Starts the bundle from its manifest. A setting that is not given stays as its placeholder. */
function start(world, settings, cwd = "/") {
  const values = { __dirname: folder, ...settings };
  const fill = (text) => text.replace(/\$\{(?:user_config\.)?(\w+)\}/g, (whole, name) => values[name] ?? whole);
  const { command, args, env } = JSON.parse(stage.read(folder, "manifest.json")).server.mcp_config;
  return connectHost(world, {
    Transport: DesktopTransport,
    command: [command, ...args.map(fill)],
    cwd,
    env: { PATH: "/usr/bin:/bin", ...Object.fromEntries(Object.entries(env).map((pair) => pair.map(fill))) },
  });
}

test("the bundle is valid, and holds no packages", async () => {
  expect(await mcpb("validate", join(folder, "manifest.json"))).toMatchObject({ code: 0 });
  expect(stage.has(folder, "node_modules")).toBe(false);
});

test("with its settings left empty it serves the user's files, and never takes its folder for a project", async () => {
  const world = createWorld({ user: { "commands/fix.md": "Fix !`echo $1`" }, project: { "commands/team.md": "Team" } });
  const host = await start(world, {}, world.project);
  expect([await host.names(), await host.prompt("fix", "it")]).toEqual([["fix"], "Fix it"]);
  expect((await save(host, "goal", "Ship in May.", { type: "project" })).data.scope).toBe("user");
  expect((await host.call("spawn_agent", { agent_name: "Plan", task: "x" })).text).toContain("There is no API key");
});

test("with a project and a key it serves prompts, reloads, memories and an agent, without ripgrep", async () => {
  const { world, model } = await withModel([call("Grep", { pattern: "ne+dle", output_mode: "content" }), "Found."], {
    project: { "commands/team.md": "One" },
    files: { "a.txt": "hay\nneedle\n" },
  });
  const host = await start(world, {
    project: world.project,
    api_key: "dummy-key",
    base_url: world.env.ANTHROPIC_BASE_URL,
  });
  expect(await host.prompt("team")).toBe("One");
  world.write({ ".claude/commands/team.md": "Two" });
  await expect.poll(() => host.prompt("team")).toBe("Two");
  expect((await save(host, "role", "I write Go.")).text).toContain("Saved");
  expect(await search(host, "go")).toMatchObject([{ name: "role" }]);
  expect((await host.call("spawn_agent", { agent_name: "Explore", task: "Find it" })).data.summary).toBe("Found.");
  expect(results(model.requests[1])).toEqual([{ text: "a.txt:2:needle", isError: false }]);
});
