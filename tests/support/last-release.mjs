// Builds the last release from the git history, for whatever is compared with it or upgraded from it.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync } from "node:fs";
import { join, resolve } from "node:path";

export const LAST_RELEASE = "fef0ae7";
const FOLDER = resolve(`node_modules/.cache/release-${LAST_RELEASE}`);

/** Returns its built program, or undefined in a copy that has no history. The first call needs the package registry. */
export function lastRelease() {
  const script = join(FOLDER, "dist/kitbag.js");
  if (existsSync(script)) return script;
  const archive = spawnSync("git", ["archive", LAST_RELEASE], { maxBuffer: 2 ** 28 });
  if (archive.status !== 0) return undefined;
  mkdirSync(FOLDER, { recursive: true });
  execFileSync("tar", ["-x"], { cwd: FOLDER, input: archive.stdout });
  execFileSync("npm", ["ci", "--ignore-scripts"], { cwd: FOLDER, stdio: "ignore" });
  execFileSync(process.execPath, ["scripts/build.mjs"], { cwd: FOLDER, stdio: "ignore" });
  return script;
}
