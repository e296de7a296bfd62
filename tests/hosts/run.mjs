// `npm run test:hosts [-- FOLDER [VITEST ARGUMENTS]]`: installs the real hosts in FOLDER unless they are there, and tests Kitbag in them.
import { existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { lastRelease } from "../support/last-release.mjs";
import { downloadFolder, runOrExit, testOffline } from "../support/offline.mjs";

const PACKAGES = ["@anthropic-ai/claude-code", "@google/gemini-cli", "@openai/codex", "@github/copilot", "opencode-ai"];

const folder = downloadFolder("hosts");
if (!PACKAGES.every((name) => existsSync(join(folder, "node_modules", name))))
  runOrExit("npm", "install", "--ignore-scripts", "--prefix", folder, ...PACKAGES);

const prefix = mkdtempSync(join(tmpdir(), "kitbag-packed-"));
runOrExit("npm", "pack", "--silent", "--pack-destination", prefix);
runOrExit("npm", "install", "--silent", "--global", "--prefix", prefix, join(prefix, readdirSync(prefix)[0]));

testOffline("hosts", {
  HOSTS_FOLDER: folder,
  LAST_RELEASE_SCRIPT: lastRelease(),
  PACKED_SCRIPT: join(prefix, "bin/kitbag"),
});
rmSync(prefix, { recursive: true, force: true });
