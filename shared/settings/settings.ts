import { dirname, join } from "node:path";
import { KitbagError } from "../base/errors.ts";
import type { Environment, Machine } from "../base/process/environment.ts";
import type { PermissionMode } from "../permissions/modes.ts";

export interface ModelSettings {
  apiKey?: string;
  authToken?: string;
  baseUrl?: string;
  /** An alias or a model id, for whatever names no model of its own. */
  name: string;
  /** `ANTHROPIC_MODEL`, which `--model` may have taken the place of. */
  usual?: string;
  /** Ids that replace the built-in ones, by alias. */
  aliases: Record<string, string | undefined>;
  /** Output tokens for one request, if the person has set that. `tokenCaps` has the defaults. */
  maxTokens?: number;
  /** Output tokens for one answer with its continuations, likewise. */
  budget?: number;
  /** How long the model may stay silent. */
  timeoutMs?: number;
  /** The size of the context, where it is not the usual one. */
  contextTokens?: number;
}

export const RUNNER_NAMES = ["claude", "codex", "gemini"] as const;

/** The person's own CLI, which they have chosen to run agents on when there is no key. */
export interface RunnerChoice {
  name: (typeof RUNNER_NAMES)[number];
  /** Where the program is, if that was given. */
  path?: string;
}

/** What a server offers. All are on over stdio, and off over HTTP until a flag says otherwise. */
export interface Features {
  personalFolders: boolean;
  memoryWrites: boolean;
  /** Saving entries, adding libraries, switching and trusting. No flag turns it on over HTTP. */
  libraryWrites: boolean;
  agents: boolean;
  inlineShell: boolean;
  argumentFiles: boolean;
}

/** Flags and environment, parsed once at the edge. Every path is absolute. */
export interface Settings extends Machine {
  /** The folder that the host works in. It may be a subfolder of the project's root. */
  project?: string;
  /** That folder, then each one above it up to the project's root, which is its repository's. Empty with no project. */
  projectLevels: string[];
  sources: string[];
  /** Holds the agents that `chat --agents` gave, which come before all others. */
  givenAgents?: string;
  claudeHome: string;
  /** Holds the settings that an organisation manages. */
  managedFolder: string;
  kitbagHome: string;
  memoryDir: string;
  /** The built program. The built-in library and the page lie beside it. */
  script: string;
  trust: boolean;
  features: Features;
  /** What child processes inherit. It holds no model credentials. */
  env: Environment;
  model: ModelSettings;
  runner?: RunnerChoice;
  /** Those that an agent or a call may ask for, even beside a key. */
  allowedRunners: RunnerChoice[];
  permissionMode?: PermissionMode;
  /** The deepest agent allowed. An agent that the host starts is at depth 1. */
  maxDepth: number;
  /** How many agents stand above this process, when an agent started it. */
  inheritedDepth: number;
  /** How long a tool call waits for an agent before it answers `running`. */
  waitMs: number;
  /** Whether the host runs the user's hooks on its own prompts, by itself or through the bridge. */
  hostRunsHooks: boolean;
  /** Whether rules and the output style are put before a host's model. */
  briefsRules: boolean;
  catalogBudget: number;
  retentionDays: number;
}

/** Where commands run. With no project that is the home folder, though nothing in it becomes readable. */
export function workingFolder(settings: Settings): string {
  return settings.project ?? settings.home;
}

export function projectRoot(settings: Settings): string | undefined {
  return settings.projectLevels.at(-1);
}

/** The project's root, for a command that was told to change only the project. */
export function requireProject(settings: Settings): string {
  const root = projectRoot(settings);
  if (!root) throw new KitbagError("This folder is not a project. Name one: --project DIR");
  return root;
}

/** A file or folder that the build puts beside the program. */
export function builtFile({ script }: Settings, name: string): string {
  return join(dirname(script), name);
}
