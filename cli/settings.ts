import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import * as z from "zod";
import { BUDGET_FACTOR, DEFAULT_MAX_TOKENS } from "../shared/conversation/auto-continue.ts";
import { KitbagError } from "../shared/errors.ts";
import { expandHome, statOf } from "../shared/files/paths.ts";
import { absolutePath } from "../shared/files/spelling.ts";
import { findHost } from "../shared/hosts/hosts.ts";
import { LIMITS } from "../shared/limits.ts";
import { LOG_LEVELS, setLogLevel } from "../shared/log.ts";
import { PERMISSION_MODES, parseMode } from "../shared/permissions/modes.ts";
import { variableIn, withoutCredentials, withUsualPath } from "../shared/process/environment.ts";
import { mayBeProject, withProject } from "../shared/settings/project.ts";
import type { ModelSettings, Settings } from "../shared/settings/settings.ts";
import { type Invocation, oneOf, parseOptions, wholeNumber } from "./invocation.ts";

/** The built program, which is in the folder above this code's chunk. */
export const SCRIPT = resolve(import.meta.dirname, "..", "kitbag.js");

const text = z.string().optional();

const Flags = z.object({
  project: z.union([z.string(), z.literal(true)]).optional(),
  source: z.array(z.string()).default([]),
  givenAgents: text,
  kitbagHome: text,
  claudeHome: text,
  memoryDir: text,
  trust: z.boolean().default(false),
  shell: z.boolean().default(true),
  model: text,
  maxTokens: wholeNumber(1).optional(),
  maxToken: wholeNumber(1).optional(),
  budget: wholeNumber(1).optional(),
  permissionMode: z.preprocess((mode) => parseMode(String(mode)), oneOf(PERMISSION_MODES)).optional(),
  maxDepth: wholeNumber(0, LIMITS.agentDepth).default(1),
});

const Variables = z.object({
  KITBAG_HOME: text,
  CLAUDE_CONFIG_DIR: text,
  CLAUDE_PROJECT_DIR: text,
  ANTHROPIC_API_KEY: text,
  ANTHROPIC_AUTH_TOKEN: text,
  ANTHROPIC_BASE_URL: text,
  ANTHROPIC_MODEL: text,
  ANTHROPIC_DEFAULT_OPUS_MODEL: text,
  ANTHROPIC_DEFAULT_SONNET_MODEL: text,
  ANTHROPIC_DEFAULT_HAIKU_MODEL: text,
  MAX_TOKEN: wholeNumber(1).optional(),
  SLASH_COMMAND_TOOL_CHAR_BUDGET: wholeNumber(0).default(15_000),
  KITBAG_CONTEXT_TOKENS: wholeNumber(1000).optional(),
  KITBAG_LOG_LEVEL: oneOf(LOG_LEVELS).default("info"),
  KITBAG_AGENT_DEPTH: wholeNumber(0).default(0),
  KITBAG_WAIT_SECONDS: wholeNumber(1).default(50),
  KITBAG_RETENTION_DAYS: wholeNumber(0).default(30),
});

/** Claude Desktop passes a setting that was left empty as its own placeholder. */
function isSet(value: string | undefined): value is string {
  return Boolean(value) && !/^\$\{(?:user_config\.|workspaceFolder)/.test(value ?? "");
}

/** Turns the common flags and the environment into the one settings object. */
export function readSettings(invocation: Invocation): Settings {
  const flags = parseOptions(Flags, invocation.flags);
  const given = Object.keys(Variables.shape).map((name) => [name, variableIn(invocation.env, name)]);
  const env = parseOptions(Variables, Object.fromEntries(given.filter(([, value]) => isSet(value))));
  setLogLevel(env.KITBAG_LOG_LEVEL);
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
    if (typeof flags.project === "string" && isSet(flags.project)) return existing("--project", flags.project);
    const host = findHost(invocation.flags.host);
    const implied = env.CLAUDE_PROJECT_DIR
      ? existing("CLAUDE_PROJECT_DIR", env.CLAUDE_PROJECT_DIR)
      : (host?.projectIn?.(machine) ?? (host?.startsIn === "anywhere" ? undefined : process.cwd()));
    return implied && mayBeProject(implied, machine) ? absolute(implied) : undefined;
  };
  const project = findProject();
  const kitbagHome = absolute(flags.kitbagHome ?? env.KITBAG_HOME ?? "~/.kitbag");
  const settings = {
    ...machine,
    sources: [...new Set(flags.source.filter(isSet).map((source) => existing("--source", source)))],
    givenAgents: flags.givenAgents,
    claudeHome: absolute(flags.claudeHome ?? env.CLAUDE_CONFIG_DIR ?? "~/.claude"),
    kitbagHome,
    memoryDir: flags.memoryDir ? absolute(flags.memoryDir) : join(kitbagHome, "memory"),
    builtinDir: join(dirname(SCRIPT), "builtin"),
    trust: flags.trust,
    features: {
      personalFolders: true,
      memoryWrites: true,
      agents: true,
      inlineShell: flags.shell,
      argumentFiles: true,
    },
    model: modelSettings(flags, env),
    permissionMode: flags.permissionMode,
    maxDepth: Math.max(1, flags.maxDepth),
    inheritedDepth: env.KITBAG_AGENT_DEPTH,
    waitMs: env.KITBAG_WAIT_SECONDS * 1000,
    hostRunsHooks: false,
    catalogBudget: env.SLASH_COMMAND_TOOL_CHAR_BUDGET,
    retentionDays: env.KITBAG_RETENTION_DAYS,
  };
  return withProject(settings, project);
}

function modelSettings(flags: z.infer<typeof Flags>, env: z.infer<typeof Variables>): ModelSettings {
  const maxTokens = flags.maxTokens ?? flags.maxToken ?? env.MAX_TOKEN ?? DEFAULT_MAX_TOKENS;
  return {
    apiKey: env.ANTHROPIC_API_KEY,
    authToken: env.ANTHROPIC_AUTH_TOKEN,
    baseUrl: env.ANTHROPIC_BASE_URL,
    name: flags.model ?? env.ANTHROPIC_MODEL ?? "sonnet",
    aliases: {
      opus: env.ANTHROPIC_DEFAULT_OPUS_MODEL,
      sonnet: env.ANTHROPIC_DEFAULT_SONNET_MODEL,
      haiku: env.ANTHROPIC_DEFAULT_HAIKU_MODEL,
    },
    maxTokens,
    contextTokens: env.KITBAG_CONTEXT_TOKENS,
    budget: flags.budget ?? maxTokens * BUDGET_FACTOR,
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
