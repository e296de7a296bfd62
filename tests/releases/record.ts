// `npm run record-release [-- COMMIT]` builds that commit, runs it, and writes fixtures/releases/COMMIT.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { ROOT, World } from "../support/world.ts";
import { packFiles, storeEverything } from "./stored.ts";
import { surfaceOf } from "./surface.ts";

const run = (cwd, program, ...args) => execFileSync(program, args, { cwd, encoding: "utf8" }).trim();
const commit = run(ROOT, "git", "rev-parse", "--short=7", process.argv[2] ?? "HEAD");
const worlds = [new World(), new World(), new World()];
const [checkout, empty, used] = worlds;
try {
  run(ROOT, "git", "clone", "--quiet", "--no-checkout", ROOT, checkout.project);
  run(checkout.project, "git", "checkout", "--quiet", commit);
  run(checkout.project, process.execPath, "scripts/setup.mjs");
  for (const world of [empty, used]) world.script = checkout.path("dist/kitbag.js");

  await storeEverything(used);
  const json = (value) => `${JSON.stringify(value, null, 2)}\n`;
  const files = { "surface.json": json(await surfaceOf(empty)), "stored.json": json(packFiles(used)) };
  console.log(checkout.write(files, join(ROOT, "fixtures/releases", commit)));
} finally {
  for (const world of worlds) await world.dispose();
}
