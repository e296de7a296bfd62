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

test("the linter refuses a circle between folders, though no file is in one", async () => {
  const tops = { "cli/a.ts": "", "client/a.ts": "", "server/a.ts": "" };
  const world = createWorld({ files: { ...tops, "shared/one/a.ts": uses("../two/b.ts") } });
  const lint = () => world.run(process.execPath, [join(ROOT, "scripts/folder-circles.mjs")]);
  expect((await lint()).code).toBe(0);
  world.write({ "shared/two/c.ts": uses("../one/d.ts") });
  expect(await lint()).toMatchObject({ code: 1, stderr: expect.stringContaining("two/c.ts imports from shared/one") });
});
