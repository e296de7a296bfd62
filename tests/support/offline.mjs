// For the suites that run real programs: they download what they need, and then run with no network but loopback.
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

/** The exit code of a suite that this machine cannot run. */
export const SKIPPED = 77;

export function skip(reason) {
  console.error(reason);
  process.exit(SKIPPED);
}

export const succeeds = (command, ...args) => spawnSync(command, args).status === 0;

export function runOrExit(command, ...args) {
  if (spawnSync(command, args, { stdio: "inherit" }).status !== 0) process.exit(1);
}

/** Where a suite keeps its downloads: the script's first argument, or else a cache. */
export function downloadFolder(mode) {
  if (!succeeds("unshare", "-rn", "ip", "link", "set", "lo", "up"))
    skip("The programs cannot be cut off from the network here. Run this on Linux, with unshare and ip.");
  return resolve(process.argv[2] ?? `node_modules/.cache/${mode}`);
}

/** Runs the tests in `tests/MODE` with an empty HOME and only these variables. */
export function testOffline(mode, variables) {
  const home = mkdtempSync(join(tmpdir(), `kitbag-${mode}-`));
  const script = `ip link set lo up && exec node_modules/.bin/vitest run --mode ${mode} "$@"`;
  const env = { PATH: process.env.PATH, HOME: home, NO_COLOR: process.env.NO_COLOR, ...variables };
  const { status } = spawnSync("unshare", ["-rn", "sh", "-c", script, "sh", ...process.argv.slice(3)], {
    env,
    stdio: "inherit",
  });
  rmSync(home, { recursive: true, force: true });
  process.exitCode = status ?? 1;
}
