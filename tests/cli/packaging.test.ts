import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { call, results } from "../support/fake-model.ts";
import { connectHost } from "../support/host.ts";
import { copyOfCheckout, expectToServe, FILES, INSTALL_MS, npm } from "../support/packaging.ts";
import { createWorld, withModel } from "../support/setup.ts";
import { ROOT } from "../support/world.ts";

test(
  "installed from npm pack, it serves, and the example compiles and runs against it",
  async () => {
    const world = createWorld(FILES);
    const copy = copyOfCheckout(world);
    world.write({ node_modules: { link: join(ROOT, "node_modules") } }, copy);
    const tarball = npm(copy, "pack").trim().split("\n").at(-1);
    npm(world.project, "install", "--prefer-offline", join(copy, tarball));
    await expectToServe(world);

    cpSync("examples/own-host.ts", world.path("own-host.ts"));
    const compiled = await world.run(join(ROOT, "node_modules/.bin/tsc"), [
      "--strict",
      "--module",
      "nodenext",
      "own-host.ts",
    ]);
    expect(compiled).toMatchObject({ code: 0, stdout: "" });
    const script = `import { answer } from "./own-host.js";
    const model = async (messages) => messages.length === 1 ? { text: messages[0].content, stopReason: "max_tokens" } : { text: " goes on." };
    console.log(await answer(model, "Use sk-123 and it"));`;
    expect((await world.run(process.execPath, ["--input-type=module", "-e", script])).stdout).toBe(
      "Use [key] and it goes on.\n",
    );
  },
  INSTALL_MS,
);

test("the Desktop bundle is valid, and runs once unpacked, with settings left empty and without ripgrep", async () => {
  const { world, model } = await withModel([call("Grep", { pattern: "ne+dle", output_mode: "content" }), "Found."], {
    ...FILES,
    files: { "a.txt": "hay\nneedle\n" },
  });
  const [bundle, folder] = [join(world.root, "kitbag.mcpb"), join(world.root, "unpacked")];
  const mcpb = (...args) => world.run(join(ROOT, "node_modules/.bin/mcpb"), args);
  expect(await world.run(process.execPath, [join(ROOT, "scripts/bundle.mjs"), bundle])).toMatchObject({ code: 0 });
  await mcpb("unpack", bundle, folder);
  expect(await mcpb("validate", join(folder, "manifest.json"))).toMatchObject({ code: 0 });
  expect(world.has(folder, "node_modules")).toBe(false);

  const { args } = JSON.parse(world.read(folder, "manifest.json")).server.mcp_config;
  const start = (project) => {
    const filled = args.map((arg) => arg.replace("${__dirname}", folder).replace("${user_config.project}", project));
    return connectHost(world, { command: [process.execPath, ...filled], cwd: "/" });
  };
  expect(await (await start("${user_config.project}")).prompt("fix", "it")).toBe("Fix it");
  const host = await start(world.project);
  await host.call("spawn_agent", { agent_name: "Explore", task: "Find it" });
  expect(results(model.requests[1])).toEqual([{ text: "a.txt:2:needle", isError: false }]);
  expect((await host.call("save_memory", { name: "role", type: "user", content: "Go" })).text).toContain("Saved");
});
