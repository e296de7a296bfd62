import { expect, test } from "vitest";
import { connectHost } from "../support/host.ts";
import { createWorld } from "../support/setup.ts";
import { KITBAG } from "../support/world.ts";

/** Loaded before the server, this notes each file and folder that it opens. */
const TRACE = `import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
for (const name of ["openSync", "readdirSync"]) {
  const real = fs[name];
  fs[name] = (path, ...rest) => (fs.writeSync(2, "opened " + path + "\\n"), real(path, ...rest));
}
syncBuiltinESMExports();`;

async function traced(files) {
  const world = createWorld(files);
  world.write({ "trace.mjs": TRACE }, world.root);
  const host = await connectHost(world, {
    command: [process.execPath, "--import", world.path("../trace.mjs"), KITBAG, "serve"],
  });
  const opened = () => [...new Set(host.stderr.match(/(?<=opened .*\/)item\d+\.md/g))];
  return { world, host, opened };
}

const many = (folder) =>
  Object.fromEntries(Array.from({ length: 50 }, (_, index) => [`${folder}/item${index}.md`, `Note ${index}`]));

test("a reload reads only the file that changed", async () => {
  const { world, host, opened } = await traced({ project: many("commands") });
  await expect.poll(() => opened().length).toBe(50);
  host.stderr = "";
  world.write({ ".claude/commands/item7.md": "Changed" });
  await expect.poll(() => host.prompt("item7")).toBe("Changed");
  await expect.poll(opened).toEqual(["item7.md"]);
});

test("a save reads no other memory", async () => {
  const { host, opened } = await traced({ home: many(".kitbag/memory") });
  await host.call("search_memory", { query: "note" });
  await expect.poll(() => opened().length).toBe(50);
  host.stderr = "";
  await host.call("save_memory", { name: "role", type: "user", content: "I write Go." });
  expect((await host.call("search_memory", { query: "go" })).data.memories).toHaveLength(1);
  await expect.poll(() => host.stderr).toContain("user_role.md");
  expect(opened()).toEqual([]);
});
