// Installs and builds whatever is missing or stale, so that each npm script works alone in a fresh clone.
// It prints to stderr only and leaves stdin unread, because the command that follows owns both.
import { spawnSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { mendGlobalGitInstall } from "./global-git-install.mjs";

const root = fileURLToPath(new URL("..", import.meta.url));
const INPUTS = [
  "package.json",
  "index.ts",
  "builtin",
  "cli",
  "client",
  "fixtures/example",
  "scripts",
  "server",
  "shared",
];

/** @type {(path: string) => number} */
function newest(path) {
  const stats = statSync(join(root, path), { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.mtimeMs ?? 0;
  return Math.max(stats.mtimeMs, ...readdirSync(join(root, path)).map((name) => newest(join(path, name))));
}

/** @type {(line: string) => void} */
function run(line) {
  const { status } = spawnSync(line, { cwd: root, shell: true, stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

const installed = newest("node_modules/rolldown/package.json") > 0 ? newest("node_modules/.package-lock.json") : 0;
// npm writes the two lock files moments apart, in either order.
if (installed + 5000 < newest("package-lock.json")) {
  console.error("Installing dependencies…");
  // Under `npm install -g`, `npm link` or `npm pack --dry-run`, this npm would inherit the outer one's flags.
  run(
    "npm ci --global=false --location=project --prefix=. --dry-run=false --include=dev --ignore-scripts --loglevel=error",
  );
}
if (
  process.argv.includes("--build") ||
  newest("dist/kitbag.js") < Math.max(newest("package-lock.json"), ...INPUTS.map(newest))
) {
  run("node scripts/build.mjs");
}
mendGlobalGitInstall(root);
