// `npm run test:hosts [-- FOLDER [VITEST ARGUMENTS]]`: installs the real hosts in FOLDER unless they are there, then tests Kitbag in
// them with a clean environment and a network of loopback only. That needs Linux, `unshare` and `ip`.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

const PACKAGES = ["@anthropic-ai/claude-code", "@google/gemini-cli", "@openai/codex", "@github/copilot", "opencode-ai"];
const folder = resolve(process.argv[2] ?? "node_modules/.cache/hosts");

if (spawnSync("unshare", ["-rn", "ip", "link", "set", "lo", "up"]).status !== 0) {
  console.error("The hosts cannot be cut off from the network here. Run this on Linux, with unshare and ip.");
  process.exit(1);
}
if (!PACKAGES.every((name) => existsSync(join(folder, "node_modules", name)))) {
  mkdirSync(folder, { recursive: true });
  const { status } = spawnSync("npm", ["install", "--ignore-scripts", "--prefix", folder, ...PACKAGES], {
    stdio: "inherit",
  });
  if (status !== 0) process.exit(1);
}

const home = mkdtempSync(join(tmpdir(), "kitbag-hosts-"));
const script = 'ip link set lo up && exec node_modules/.bin/vitest run --mode hosts "$@"';
const env = { PATH: process.env.PATH, HOME: home, HOSTS_FOLDER: folder, NO_COLOR: process.env.NO_COLOR };
process.exitCode =
  spawnSync("unshare", ["-rn", "sh", "-c", script, "sh", ...process.argv.slice(3)], { env, stdio: "inherit" }).status ??
  1;
rmSync(home, { recursive: true, force: true });
