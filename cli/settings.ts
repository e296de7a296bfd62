import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { KitbagError } from "../shared/base/errors.ts";
import { expandHome, statOf } from "../shared/base/files/paths.ts";
import { absolutePath } from "../shared/base/files/spelling.ts";
import { asStrings } from "../shared/base/json.ts";
import { LIMITS } from "../shared/base/limits.ts";
import { LOG_LEVELS, setLogLevel } from "../shared/base/log.ts";
import { withoutCredentials, withUsualPath } from "../shared/base/process/environment.ts";
import { BUDGET_FACTOR, DEFAULT_MAX_TOKENS } from "../shared/conversation/auto-continue.ts";
import { findHost } from "../shared/hosts/hosts.ts";
import { PERMISSION_MODES, parseMode } from "../shared/permissions/modes.ts";
import { mayBeProject, withProject } from "../shared/settings/project.ts";
import type { ModelSettings, Settings } from "../shared/settings/settings.ts";
import { RUNNER_NAMES, type RunnerChoice } from "../shared/settings/settings.ts";
import { Given, type Invocation } from "./invocation.ts";

/** The built program, which is in the folder above this code's chunk. */
export const SCRIPT = resolve(import.meta.dirname, "..", "kitbag.js");

/** Claude Desktop passes a setting that was left empty as its own placeholder. */
function isSet(value: string | undefined): value is string {
  return Boolean(value) && !/^\$\{(?:user_config\.|workspaceFolder)/.test(value ?? "");
}

/** Turns the common flags and the environment into the one settings object. */
export function readSettings(invocation: Invocation): Settings {
  const flags = new Given(invocation.flags);
  const spelt = (name: string): string => (process.platform === "win32" ? name.toUpperCase() : name);
  const env = new Given(
    Object.fromEntries(
      Object.entries(invocation.env).flatMap(([name, value]) => (isSet(value) ? [[spelt(name), value]] : [])),
    ),
  );
  setLogLevel(env.oneOf("KITBAG_LOG_LEVEL", LOG_LEVELS) ?? "info");
  const home = homedir();
  const absolute = (path: string): string => absolutePath(process.cwd(), expandHome(path, home));
  const existing = (flag: string, path: string): string => {
    if (statOf(absolute(path))?.isDirectory()) return absolute(path);
    throw new KitbagError(`${flag} ${absolute(path)}: There is no such folder. Check the path.`);
  };

  // Inside Claude Desktop, the program that runs Kitbag is no Node that others could start.
  const nodeFolder = process.versions.electron ? undefined : dirname(process.execPath);
  const machine = {
    platform: process.platform,
    home,
    env: withUsualPath(withoutCredentials(invocation.env), nodeFolder),
  };
  const findProject = (): string | undefined => {
    const [named, inherited] = [flags.text("project"), env.text("CLAUDE_PROJECT_DIR")];
    if (isSet(named)) return existing("--project", named);
    const host = findHost(invocation.flags.host);
    const implied = inherited
      ? existing("CLAUDE_PROJECT_DIR", inherited)
      : (host?.projectIn?.(machine) ?? (host?.startsIn === "anywhere" ? undefined : process.cwd()));
    return implied && mayBeProject(implied, machine) ? absolute(implied) : undefined;
  };
  const project = findProject();
  const kitbagHome = absolute(flags.text("kitbagHome") ?? env.text("KITBAG_HOME") ?? "~/.kitbag");
  const settings = {
    ...machine,
    sources: [
      ...new Set(
        asStrings(invocation.flags.source)
          .filter(isSet)
          .map((source) => existing("--source", source)),
      ),
    ],
    givenAgents: flags.text("givenAgents"),
    claudeHome: absolute(flags.text("claudeHome") ?? env.text("CLAUDE_CONFIG_DIR") ?? "~/.claude"),
    kitbagHome,
    memoryDir: absolute(flags.text("memoryDir") || join(kitbagHome, "memory")),
    builtinDir: join(dirname(SCRIPT), "builtin"),
    trust: invocation.flags.trust === true,
    features: {
      personalFolders: true,
      memoryWrites: true,
      agents: true,
      inlineShell: invocation.flags.shell !== false,
      argumentFiles: true,
    },
    model: modelSettings(flags, env),
    runner: runnerChoice(flags, env, absolute),
    permissionMode: flags.oneOf("permissionMode", PERMISSION_MODES, parseMode),
    maxDepth: flags.wholeNumber("maxDepth", 0, LIMITS.agentDepth) || 1,
    inheritedDepth: env.wholeNumber("KITBAG_AGENT_DEPTH", 0) ?? 0,
    waitMs: (env.wholeNumber("KITBAG_WAIT_SECONDS", 1) ?? 50) * 1000,
    hostRunsHooks: false,
    catalogBudget: env.wholeNumber("SLASH_COMMAND_TOOL_CHAR_BUDGET", 0) ?? 15_000,
    retentionDays: env.wholeNumber("KITBAG_RETENTION_DAYS", 0) ?? 30,
  };
  return withProject(settings, project);
}

function runnerChoice(flags: Given, env: Given, absolute: (path: string) => string): RunnerChoice | undefined {
  // In the bundle's form, a person types it.
  const read = (text: string): string => text.trim().toLowerCase();
  const name = flags.oneOf("runner", RUNNER_NAMES, read) ?? env.oneOf("KITBAG_RUNNER", RUNNER_NAMES, read);
  const path = flags.text("runnerPath") ?? env.text("KITBAG_RUNNER_PATH");
  return name && { name, path: path && absolute(path) };
}

function modelSettings(flags: Given, env: Given): ModelSettings {
  const maxTokens =
    flags.wholeNumber("maxTokens", 1) ??
    flags.wholeNumber("maxToken", 1) ??
    env.wholeNumber("MAX_TOKEN", 1) ??
    DEFAULT_MAX_TOKENS;
  return {
    apiKey: env.text("ANTHROPIC_API_KEY"),
    authToken: env.text("ANTHROPIC_AUTH_TOKEN"),
    baseUrl: env.text("ANTHROPIC_BASE_URL"),
    name: flags.text("model") ?? env.text("ANTHROPIC_MODEL") ?? "sonnet",
    usual: env.text("ANTHROPIC_MODEL"),
    aliases: {
      opus: env.text("ANTHROPIC_DEFAULT_OPUS_MODEL"),
      sonnet: env.text("ANTHROPIC_DEFAULT_SONNET_MODEL"),
      haiku: env.text("ANTHROPIC_DEFAULT_HAIKU_MODEL"),
    },
    maxTokens,
    contextTokens: env.wholeNumber("KITBAG_CONTEXT_TOKENS", 1000),
    budget: flags.wholeNumber("budget", 1) ?? maxTokens * BUDGET_FACTOR,
  };
}

/** The flags that give another Kitbag process these settings. */
export function flagsFor({ flags }: Invocation, settings: Settings): string[] {
  const passed = ["model", "max-tokens", "max-token", "budget", "permission-mode", "max-depth", "given-agents"];
  const plain = passed.flatMap((flag) => {
    const value = flags[flag.replace(/-(\w)/g, (_, letter: string) => letter.toUpperCase())];
    return value === undefined ? [] : [`--${flag}`, String(value)];
  });
  return [
    ...settings.sources.flatMap((source) => ["--source", source]),
    ...(flags.memoryDir ? ["--memory-dir", settings.memoryDir] : []),
    ...(settings.trust ? ["--trust"] : []),
    ...(settings.features.inlineShell ? [] : ["--no-shell"]),
    ...plain,
  ];
}
