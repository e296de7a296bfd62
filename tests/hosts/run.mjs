// `npm run test:hosts [-- FOLDER [VITEST ARGUMENTS]]`: installs the real hosts in FOLDER unless they are there, and tests Kitbag in them.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { lastRelease } from "../support/last-release.mjs";
import { downloadFolder, runOrExit, testOffline } from "../support/offline.mjs";

const PACKAGES = ["@anthropic-ai/claude-code", "@google/gemini-cli", "@openai/codex", "@github/copilot", "opencode-ai"];
const folder = downloadFolder("hosts");

if (!PACKAGES.every((name) => existsSync(join(folder, "node_modules", name))))
  runOrExit("npm", "install", "--ignore-scripts", "--prefix", folder, ...PACKAGES);
testOffline("hosts", { HOSTS_FOLDER: folder, LAST_RELEASE_SCRIPT: lastRelease() });
