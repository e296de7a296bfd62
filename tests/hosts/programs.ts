import { join } from "node:path";
import { expect } from "vitest";
import { APIS, startModel, toolsIn } from "./model-apis.ts";

export const installed = (path) => join(process.env.HOSTS_FOLDER, "node_modules", path);

const GEMINI_SETTINGS = { security: { auth: { selectedType: "gemini-api-key" }, folderTrust: { enabled: false } } };

/** How to run each real host once, with no terminal and no questions, against a fake model at `url`. */
export const PROGRAMS = {
  "claude-code": {
    api: APIS.anthropic,
    shell: (command) => ({ name: "Bash", input: { command } }),
    read: (file_path) => ({ name: "Read", input: { file_path } }),
    delegate: (prompt) => ({ name: "Agent", input: { description: "Help", subagent_type: "general-purpose", prompt } }),
    fullContext: 990_000,
    path: installed(`@anthropic-ai/claude-code-linux-${process.arch}/claude`),
    args: (prompt) => ["-p", prompt, "--allowedTools", "Bash", "mcp__kitbag"],
    env: (url) => ({
      ANTHROPIC_API_KEY: "dummy-key",
      ANTHROPIC_BASE_URL: url,
      CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: "1",
    }),
  },
  codex: {
    api: APIS.responses,
    shell: (cmd) => ({ name: "exec_command", input: { cmd } }),
    delegate: (message) => ({
      namespace: "collaboration",
      name: "spawn_agent",
      input: { task_name: "help", message, fork_turns: "none" },
    }),
    fullContext: 900_000,
    path: installed(".bin/codex"),
    args: (prompt, url) => [
      "exec",
      "--dangerously-bypass-hook-trust",
      ...[
        'model_provider="fake"',
        `model_providers.fake={name="fake",base_url="${url}",env_key="FAKE_KEY"}`,
        'sandbox_mode="danger-full-access"',
        'mcp_servers.kitbag.default_tools_approval_mode="approve"',
      ].flatMap((setting) => ["-c", setting]),
      prompt,
    ],
    env: () => ({ FAKE_KEY: "dummy-key" }),
  },
  gemini: {
    api: APIS.gemini,
    shell: (command) => ({ name: "run_shell_command", input: { command } }),
    read: (file_path) => ({ name: "read_file", input: { file_path } }),
    delegate: (prompt) => ({ name: "invoke_agent", input: { agent_name: "generalist", prompt } }),
    fullContext: 900_000,
    home: { ".gemini/settings.json": GEMINI_SETTINGS },
    path: installed(".bin/gemini"),
    args: (prompt) => ["--yolo", "-p", prompt],
    env: (url) => ({ GEMINI_API_KEY: "dummy-key", GOOGLE_GEMINI_BASE_URL: url }),
  },
  copilot: {
    api: APIS.anthropic,
    shell: (command) => ({ name: "bash", input: { command, description: "Run it" } }),
    read: (path) => ({ name: "view", input: { path } }),
    delegate: (prompt) => ({
      name: "task",
      input: { name: "help", description: "Help", agent_type: "general-purpose", prompt, mode: "sync" },
    }),
    fullContext: 190_000,
    path: installed(`@github/copilot-linux-${process.arch}/copilot`),
    args: (prompt) => ["-p", prompt, "--allow-all-tools"],
    env: (url) => ({
      COPILOT_OFFLINE: "true",
      COPILOT_PROVIDER_TYPE: "anthropic",
      COPILOT_PROVIDER_BASE_URL: url,
      COPILOT_PROVIDER_API_KEY: "dummy-key",
      COPILOT_MODEL: "claude-sonnet-4.5",
    }),
  },
  opencode: {
    api: APIS.anthropic,
    shell: (command) => ({ name: "bash", input: { command, description: "Run it" } }),
    read: (filePath) => ({ name: "read", input: { filePath } }),
    delegate: (prompt) => ({ name: "task", input: { description: "Help", subagent_type: "general", prompt } }),
    fullContext: 190_000,
    path: installed(`opencode-linux-${process.arch}/bin/opencode`),
    args: (prompt) => ["run", "-m", "anthropic/claude-sonnet-4-5", prompt],
    env: (url) => ({
      OPENCODE_CONFIG_CONTENT: JSON.stringify({
        provider: { anthropic: { options: { baseURL: url, apiKey: "dummy-key" } } },
      }),
      OPENCODE_DISABLE_MODELS_FETCH: "1",
      OPENCODE_DISABLE_DEFAULT_PLUGINS: "1",
      npm_config_offline: "true",
    }),
  },
};

export function runHost(world, name, prompt, url, more = [], cwd = world.project) {
  const { path, args, env } = PROGRAMS[name];
  // OpenCode goes by PWD, and not by the folder that it is in.
  return world.run(path, [...args(prompt, url), ...more], { cwd, env: { ...env(url), PWD: cwd } });
}

/** Runs the host on one prompt, with a model that makes these calls. Resolves to its requests for that prompt, and the host's output. */
export async function drive(world, name, calls, { prompt = "Walk my greyhound", cwd, more } = {}) {
  const model = await startModel(
    world,
    PROGRAMS[name].api,
    calls,
    (body) => body.startsWith("{") && toolsIn(body).length > 3,
  );
  const { code, stdout, stderr } = await runHost(world, name, prompt, model.url, more, cwd);
  expect(code, stdout + stderr).toBe(0);
  return { requests: model.requests, output: stdout + stderr };
}
