import { join } from "node:path";
import { decodeText } from "../base/files/decode.ts";
import { statOf } from "../base/files/paths.ts";
import { readBytes } from "../base/files/read.ts";
import { asList, asObject, asStrings, type JsonObject } from "../base/json.ts";
import { parseJsonc } from "../base/jsonc.ts";
import { LIMITS } from "../base/limits.ts";
import type { Environment, Machine } from "../base/process/environment.ts";
import type { HookEvent } from "../pipeline/events.ts";
import { type BridgeLine, bridgeLineIn, bridgeLineOf } from "./bridge-line.ts";
import type { HostCall, ToolTable } from "./calls.ts";

/** With this variable set, the bridge loads every guard and runs none. Its notice is this line, then a line for each problem. */
export const PROBE = { variable: "KITBAG_DOCTOR", answer: "The bridge works." };

/** One event of a host, in Claude Code's words. */
export interface HostEvent {
  /** `Cut` is no hook's event: a reply has just reached the token limit. */
  name: HookEvent | "Cut";
  sessionId?: string;
  transcriptPath?: string;
  promptId?: string;
  model?: string;
  permissionMode?: string;
  agent?: { id: string; type: string };
  /** Whether that subagent starts with a copy of the conversation so far. */
  hasParentContext?: boolean;
  /** For a host with no event for compacting: a hash of the newest summary in its transcript. */
  summaryId?: string;
  /** The folders that are open. Given only by hosts in which no model has a say in them. */
  roots?: string[];
  message?: string;
  response?: string;
  trigger?: string;
  sentBack?: boolean;
  error?: string;
  /** One for each file of a patch, and otherwise one. */
  calls?: HostCall[];
  toolUseId?: string;
  result?: string;
  /** The result as data, where the host gives it in Claude Code's shape. */
  toolResponse?: unknown;
}

/** What the hooks decided, cut down to what the host can do. */
export interface Verdict {
  /** Why the call or the prompt is refused, or the model is sent back. */
  block?: string;
  endsTurn?: boolean;
  /** Why the person must be asked. */
  ask?: string;
  allows?: boolean;
  /** The call's new input, in the host's own form. */
  input?: JsonObject;
  message?: string;
  result?: string;
  context?: string;
  notice?: string;
}

export type Ability = "ask" | "rewrite a prompt" | "replace a result" | "add context before a call";

/** How Kitbag joins a host's own hook system. */
export interface Bridge {
  /** Context from SessionStart waits for the first prompt. */
  defersStartContext?: boolean;
  file(machine: Machine): string;
  /** Relative to the project. */
  projectFile: string;
  /** The host's name for each event that is registered. */
  events: Partial<Record<HookEvent, string>>;
  /** The event that shows a cut reply, with the word that is then in it. It is registered for `--auto-continue`. */
  cut?: { event: string; word: string };
  /** One item of an event's list, or for a host whose hooks are code, the whole file. */
  registration:
    | { item(command: string, event: string): JsonObject; frame?: JsonObject }
    | { module(argv: string[]): string };
  /** What runs the command on Windows, if not PowerShell. */
  windowsShell?: "bash";
  /** The exit code that the host takes for a harmless failure, if not 1. */
  harmlessExit?: 0;
  /** What the person must do before the host runs it. */
  consent?: string;
  /** Whether that is Codex's approval of each entry, which `doctor` can check. */
  needsApproval?: boolean;
  can: Ability[];
  /** Whose hooks in Claude Code's form the host runs by itself. */
  runsItself?: ("managed" | "user" | "project" | "plugin")[];
  tools: ToolTable;
  /** Whether it applies the deny rules of Claude Code's own settings by itself. */
  holdsRules?: boolean;
  /** Hosts read each other's hook files. This names the one that is calling, where that is another. */
  calledBy?(payload: JsonObject, env: Environment): string | undefined;
  /** Undefined for an event that hooks should not see. */
  read(payload: JsonObject): HostEvent | undefined | Promise<HostEvent | undefined>;
  reply(verdict: Verdict, event: HostEvent): JsonObject;
}

export function bridgeFiles({ file, projectFile }: Bridge, machine: Machine & { project?: string }): string[] {
  return [file(machine), ...(machine.project ? [join(machine.project, projectFile)] : [])];
}

/** The line that a file has registered as the bridge, if it has one. */
export function registeredIn(path: string): BridgeLine | undefined {
  try {
    const text = statOf(path) ? (decodeText(readBytes(path, LIMITS.settingsFile).bytes) ?? "") : "";
    if (!path.endsWith(".json"))
      return bridgeLineOf(asStrings(JSON.parse(/^const \[program, \.\.\.args\] = (.*);$/m.exec(text)?.[1] ?? "")));
    const groups = Object.values(asObject(asObject(parseJsonc(text).value).hooks))
      .flatMap(asList)
      .map(asObject);
    const commands = groups
      .flatMap((group) => asList(group.hooks ?? group))
      .map((hook) => String(asObject(hook).command));
    return commands.map(bridgeLineIn).find(Boolean);
  } catch {
    // The host cannot read it either.
    return undefined;
  }
}

export function isBridged(bridge: Bridge | undefined, machine: Machine & { project?: string }): boolean {
  return bridge !== undefined && bridgeFiles(bridge, machine).some(registeredIn);
}
