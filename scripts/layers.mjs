// Fails when a folder of shared/ imports from a later layer, or when any folders import each other in a circle.
// Biome sees circles between files, but not between folders.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";

/** Each may import only from those before it. docs/architecture.md says what each is for. */
const LAYERS = [
  "base",
  "permissions",
  "pipeline",
  "settings",
  "hosts",
  "library",
  "memory",
  "briefing",
  "tools",
  "gate",
  "mcp",
  "conversation",
  "hooks",
  "setup",
];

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

/** @type {(message: string) => never} */
function fail(message) {
  console.error(message);
  process.exit(1);
}

/** @type {(folder: string) => number} */
const layerOf = (folder) => (folder.split(sep)[0] === "shared" ? LAYERS.indexOf(folder.split(sep)[1] ?? "") : -1);

for (const [folder, targets] of imports) {
  if (folder.split(sep)[0] !== "shared") continue;
  if (layerOf(folder) === -1) fail(`${folder} is in no layer. Move its files into one of: ${LAYERS.join(", ")}.`);
  for (const [target, file] of targets)
    if (layerOf(target) > layerOf(folder))
      fail(`${file} imports from ${target}, which is a later layer. Move what they share into the earlier one.`);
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
    fail("These folders import in a circle. Move what they share into the lowest of them.");
  }
  for (const target of imports.get(folder)?.keys() ?? []) visit(target, [...trail, folder]);
  cleared.add(folder);
}

for (const folder of imports.keys()) visit(folder, []);
