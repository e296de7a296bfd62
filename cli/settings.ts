import { dirname, join } from "node:path";
import { KitbagError, messageOf } from "../shared/base/errors.ts";
import { statOf } from "../shared/base/files/paths.ts";
import { absolutePath } from "../shared/base/files/spelling.ts";
import { LOG_LEVELS, setLogLevel } from "../shared/base/log.ts";
import { withoutCredentials, withUsualPath } from "../shared/base/process/environment.ts";
import type { Host } from "../shared/hosts/host.ts";
import { mayBeProject, withProject } from "../shared/settings/project.ts";
import type { ModelSettings, Settings } from "../shared/settings/settings.ts";
import { runnerIn, runnerName } from "./common-flags.ts";
import { isSet, oneOf, path, readValue, text, type ValueReader, wholeNumber } from "./flag.ts";
import { type Invocation, readVariable } from "./invocation.ts";
import { kitbagHomeOf } from "./kitbag-home.ts";

type VariableReader = <Value>(name: string, read: ValueReader<Value>) => Value | undefined;

const MANAGED_FOLDERS: Partial<Record<NodeJS.Platform, string>> = {
  darwin: "/Library/Application Support/ClaudeCode",
  win32: "C:\\Program Files\\ClaudeCode",
};

/**
 * Turns the common flags and the environment into the one settings object. A wrong value is an error. With `tolerate`,
 * the error goes there instead and the value is left out, so that the guards still load.
 */
export function readSettings(invocation: Invocation, host?: Host, tolerate?: (problem: string) => void): Settings {
  const { flags, home, script } = invocation;
  const attempt = <Value>(read: () => Value): Value | undefined => {
    try {
      return read();
    } catch (error) {
      if (!tolerate) throw error;
      return void tolerate(messageOf(error));
    }
  };
  const variable: VariableReader = (name, read) => attempt(() => readVariable(invocation, name, read));
  const folder = (name: string, given: string | undefined): string | undefined =>
    given && attempt(() => existing(name, given));
  setLogLevel(variable("KITBAG_LOG_LEVEL", oneOf(LOG_LEVELS)) ?? "info");

  // Inside Claude Desktop, the program that runs Kitbag is no Node that others could start.
  const nodeFolder = process.versions.electron ? undefined : dirname(process.execPath);
  const machine = {
    platform: process.platform,
    home,
    env: withUsualPath(withoutCredentials(invocation.env), nodeFolder),
  };
  const findProject = (): string | undefined => {
    const named = isSet(flags.project) && folder("--project", readValue("--project", flags.project, path, invocation));
    if (named) return named;
    const implied =
      folder("CLAUDE_PROJECT_DIR", variable("CLAUDE_PROJECT_DIR", path)) ??
      host?.projectIn?.(machine) ??
      (host?.startsIn === "anywhere" ? undefined : invocation.cwd);
    return implied && mayBeProject(implied, machine) ? absolutePath(invocation.cwd, implied) : undefined;
  };
  const project = findProject();
  const kitbagHome = absolutePath(invocation.cwd, kitbagHomeOf(invocation, flags.kitbagHome));
  const runner = flags.runner ?? variable("KITBAG_RUNNER", runnerName);

  const settings = {
    ...machine,
    sources: (flags.source ?? []).flatMap((source) => folder("--source", source) ?? []),
    givenAgents: flags.givenAgents,
    claudeHome: flags.claudeHome ?? variable("CLAUDE_CONFIG_DIR", path) ?? join(home, ".claude"),
    managedFolder: invocation.managedFolder ?? MANAGED_FOLDERS[process.platform] ?? "/etc/claude-code",
    kitbagHome,
    memoryDir: flags.memoryDir ?? join(kitbagHome, "memory"),
    script,
    trust: flags.trust === true,
    features: {
      personalFolders: true,
      memoryWrites: true,
      libraryWrites: true,
      agents: true,
      inlineShell: flags.shell !== false,
      argumentFiles: true,
    },
    model: modelSettings(flags, variable),
    runner: runner && { name: runner, path: flags.runnerPath ?? variable("KITBAG_RUNNER_PATH", path) },
    allowedRunners: (flags.allowRunner ?? []).map(runnerIn),
    permissionMode: flags.permissionMode,
    maxDepth: flags.maxDepth || 1,
    inheritedDepth: variable("KITBAG_AGENT_DEPTH", wholeNumber(0)) ?? 0,
    waitMs: (variable("KITBAG_WAIT_SECONDS", wholeNumber(1)) ?? 50) * 1000,
    hostRunsHooks: false,
    briefsRules: flags.rules !== false,
    catalogBudget: variable("SLASH_COMMAND_TOOL_CHAR_BUDGET", wholeNumber(0)) ?? 15_000,
    retentionDays: variable("KITBAG_RETENTION_DAYS", wholeNumber(0)) ?? 30,
  };
  return withProject(settings, project);
}

function existing(name: string, folder: string): string {
  if (statOf(folder)?.isDirectory()) return folder;
  throw new KitbagError(`${name} ${folder}: There is no such folder. Check the path.`);
}

function modelSettings(flags: Invocation["flags"], variable: VariableReader): ModelSettings {
  const maxTokens = flags.maxTokens ?? flags.maxToken ?? variable("MAX_TOKEN", wholeNumber(1));
  return {
    apiKey: variable("ANTHROPIC_API_KEY", text),
    authToken: variable("ANTHROPIC_AUTH_TOKEN", text),
    baseUrl: variable("ANTHROPIC_BASE_URL", text),
    name: flags.model ?? variable("ANTHROPIC_MODEL", text) ?? "sonnet",
    usual: variable("ANTHROPIC_MODEL", text),
    aliases: {
      opus: variable("ANTHROPIC_DEFAULT_OPUS_MODEL", text),
      sonnet: variable("ANTHROPIC_DEFAULT_SONNET_MODEL", text),
      haiku: variable("ANTHROPIC_DEFAULT_HAIKU_MODEL", text),
      fable: variable("ANTHROPIC_DEFAULT_FABLE_MODEL", text),
    },
    maxTokens,
    contextTokens: variable("KITBAG_CONTEXT_TOKENS", wholeNumber(1000)),
    budget: flags.budget,
    timeoutMs: variable("API_TIMEOUT_MS", wholeNumber(1, 2 ** 31 - 1)),
  };
}
