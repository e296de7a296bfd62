// Fails when folders import each other in a circle. Biome sees circles between files, but not between folders.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";

/** For each folder, the folders that it imports from, each with a file that does. @type {Map<string, Map<string, string>>} */
const imports = new Map();
for (const top of ["cli", "client", "server", "shared"]) {
  for (const name of readdirSync(top, { recursive: true, encoding: "utf8" }).filter((found) => /\.tsx?$/.test(found))) {
    const file = join(top, name);
    const targets = imports.get(dirname(file)) ?? new Map();
    for (const [path] of readFileSync(file, "utf8").matchAll(/(?<=(?:from |import[ (])")\.[^"]*/g))
      targets.set(dirname(join(dirname(file), path)), file);
    targets.delete(dirname(file));
    imports.set(dirname(file), targets);
  }
}

const cleared = new Set();

/** @type {(folder: string, trail: string[]) => void} */
function visit(folder, trail) {
  if (cleared.has(folder)) return;
  if (trail.includes(folder)) {
    const circle = trail.slice(trail.indexOf(folder));
    for (const [at, from] of circle.entries()) {
      const to = circle[at + 1] ?? folder;
      console.error(`${imports.get(from)?.get(to)} imports from ${to}`);
    }
    console.error("These folders import in a circle. Move what they share into the lowest of them.");
    process.exit(1);
  }
  for (const target of imports.get(folder)?.keys() ?? []) visit(target, [...trail, folder]);
  cleared.add(folder);
}

for (const folder of imports.keys()) visit(folder, []);
