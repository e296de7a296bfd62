import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createWorld } from "../support/setup.ts";
import { ROOT } from "../support/world.ts";

const uses = (path) => `import type { A } from "${path}";\n\nexport type B = A;\n`;

test("the linter refuses a circle of type imports between files", async () => {
  const config = { ...JSON.parse(readFileSync("biome.json", "utf8")), $schema: undefined, vcs: undefined };
  const world = createWorld({ files: { "biome.json": config, "a.ts": uses("./b.ts"), "b.ts": uses("./a.ts") } });
  expect(await world.run(join(ROOT, "node_modules/.bin/biome"), ["lint"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("noImportCycles"),
  });
});

const TOPS = { "cli/a.ts": "", "client/a.ts": "", "server/a.ts": "" };
const lintLayers = (files) =>
  createWorld({ files: { ...TOPS, ...files } }).run(process.execPath, [join(ROOT, "scripts/layers.mjs")]);

test("the linter refuses a circle between folders, though no file is in one", async () => {
  const oneWay = { "shared/base/one/a.ts": uses("../two/b.ts") };
  expect((await lintLayers(oneWay)).code).toBe(0);
  expect(await lintLayers({ ...oneWay, "shared/base/two/c.ts": uses("../one/d.ts") })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("two/c.ts imports from shared/base/one"),
  });
});

test("the linter holds the order of the layers, and refuses a folder that is in none", async () => {
  expect((await lintLayers({ "shared/gate/a.ts": uses("../tools/b.ts") })).code).toBe(0);
  expect((await lintLayers({ "shared/tools/a.ts": uses("../gate/b.ts") })).stderr).toContain("a later layer");
  expect((await lintLayers({ "shared/extras/a.ts": "" })).stderr).toContain("shared/extras is in no layer");
});
