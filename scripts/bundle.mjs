// Builds the Claude Desktop bundle: `npm run bundle [-- FILE]`. It holds no native code, so one file suits every platform.
import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const output = resolve(process.argv[2] ?? join(root, "kitbag.mcpb"));
const { name, version, description, license, engines } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));

const manifest = {
  manifest_version: "0.3",
  name: "kitbag",
  display_name: "Kitbag",
  version,
  description,
  license,
  author: { name: "The Kitbag project" },
  server: {
    type: "node",
    entry_point: "dist/kitbag.js",
    mcp_config: {
      command: "node",
      args: [
        "${__dirname}/dist/kitbag.js",
        "serve",
        "--host",
        "claude-desktop",
        "--project",
        "${user_config.project}",
        "--bundle-history=${user_config.history}",
        "--sources",
        "${user_config.sources}",
      ],
      env: {
        ANTHROPIC_API_KEY: "${user_config.api_key}",
        ANTHROPIC_BASE_URL: "${user_config.base_url}",
        ANTHROPIC_MODEL: "${user_config.model}",
        KITBAG_RUNNER: "${user_config.runner}",
        KITBAG_RUNNER_PATH: "${user_config.runner_path}",
      },
    },
  },
  // Desktop blocks prompts that a manifest neither lists nor declares as generated.
  prompts_generated: true,
  tools_generated: true,
  user_config: {
    project: {
      type: "directory",
      title: "Project",
      description: "A folder whose .claude files are served, and in which agents work",
    },
    sources: {
      type: "directory",
      title: "Sources",
      description: "More libraries, plugins or marketplaces. These are trusted",
      multiple: true,
    },
    history: {
      type: "boolean",
      title: "Keep a history",
      description: "Record your conversations in other hosts on this machine, so that you can ask about them here",
      default: false,
    },
    api_key: { type: "string", title: "Anthropic API key", description: "Needed only for agents", sensitive: true },
    base_url: {
      type: "string",
      title: "Base URL",
      description: "For a local model or a gateway, such as http://localhost:11434 for Ollama",
    },
    model: { type: "string", title: "Model", description: "The model that agents use, if not Claude Sonnet" },
    runner: {
      type: "string",
      title: "Runner",
      description:
        "With no key: claude, codex or gemini, to run agents on that program of yours. This spends your plan",
    },
    runner_path: { type: "file", title: "Runner's program", description: "Only if Kitbag says that it cannot find it" },
  },
  compatibility: { platforms: ["darwin", "win32", "linux"], runtimes: { node: engines.node } },
};

const stage = mkdtempSync(join(tmpdir(), "kitbag-bundle-"));
/** @type {(...args: string[]) => unknown} */
const mcpb = (...args) =>
  execFileSync(process.execPath, [join(root, "node_modules/@anthropic-ai/mcpb/dist/cli/cli.js"), ...args]);
try {
  for (const path of ["dist", "LICENSE"]) cpSync(join(root, path), join(stage, path), { recursive: true });
  rmSync(join(stage, "dist/vendor/seccomp"), { recursive: true });
  writeFileSync(join(stage, "package.json"), JSON.stringify({ name, version, type: "module" }));
  writeFileSync(join(stage, "manifest.json"), JSON.stringify(manifest, null, 2));
  mcpb("validate", join(stage, "manifest.json"));
  mcpb("pack", stage, output);
  console.log(output);
} finally {
  rmSync(stage, { recursive: true, force: true });
}
