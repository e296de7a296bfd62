import type { Document } from "../base/frontmatter/document.ts";
import type { JsonObject } from "../base/json.ts";
import { count } from "../base/text/lines.ts";
import type { Place } from "../base/watch/places.ts";
import type { Extras } from "../hosts/dialects/dialect.ts";
import type { PermissionMode } from "../permissions/modes.ts";

export const KINDS = ["command", "skill", "agent", "rule", "style"] as const;
export type Kind = (typeof KINDS)[number];
export type Scope = "managed" | "project" | "source" | "user" | "plugin" | "builtin";

/** Where a group of entries comes from. */
export interface Source {
  scope: Scope;
  /** The real folder that this source's `@file`s stay inside. */
  root: string;
  /** In a project, the folder whose `.claude` or other tool's folder declares these entries, hooks and rules. */
  declaredIn?: string;
  trusted: boolean;
  plugin?: Plugin;
  /** Whether the person named it, by `--source` or `kitbag add`. No host knows of such a source. */
  isNamed?: boolean;
  /** For a download: its name in the lock. */
  download?: string;
  /** The real folder of the whole download, within which its links and its plugins' may lead. */
  downloadRoot?: string;
  isInProjectLock?: boolean;
}

export interface Plugin {
  name: string;
  root: string;
  /** A folder of its own that outlasts updates. It is made when first used. */
  data: string;
  /** The person's settings for it, over its defaults. Those named in `secrets` never reach a model. */
  options: Record<string, string>;
  secrets: string[];
  /** Its MCP servers' entries, by name. */
  servers: JsonObject;
  /** Its folder of programs, if it has one. */
  bin?: string;
}

export interface Described extends Extras {
  /** Whether its tool list approves nothing, as in every file that was written for another tool. */
  limitsOnly?: boolean;
  /** The `name` field, for the kinds that take their name from it. */
  declaredName?: string;
  description: string;
  /** The instructions, as text with `\n` line endings, and the file that they were read from. */
  body: string;
  document: Document;
}

/** How a command, skill or agent runs. */
interface Runnable extends Described {
  /** Undefined leaves every tool available. */
  tools?: string[];
  disallowedTools: string[];
  model?: string;
  effort?: string;
  hooks?: unknown;
  modelInvocable: boolean;
}

export interface InvocableDefinition extends Runnable {
  kind: "command" | "skill";
  whenToUse?: string;
  hint?: string;
  argumentNames: string[];
  argumentBase?: 0 | 1;
  /** Whether `{args}` and `{cwd}` are placeholders. */
  hasBracePlaceholders: boolean;
  aliases: string[];
  userInvocable: boolean;
  /** The agent to run in, for `context: fork`. */
  fork?: string;
  paths: string[];
}

export interface AgentDefinition extends Runnable {
  kind: "agent";
  maxTurns?: number;
  permissionMode?: PermissionMode;
  skills: string[];
  mcpServers?: unknown;
  memory?: "user" | "project" | "local";
  background: boolean;
  worktree: boolean;
  runner?: string;
  initialPrompt?: string;
}

export interface RuleDefinition extends Described {
  kind: "rule" | "style";
  /** A rule with paths applies only once a matching file is touched. */
  paths: string[];
}

/** What one file says, whatever its dialect and wherever it lies. */
export type Definition = InvocableDefinition | AgentDefinition | RuleDefinition;

export interface Placement {
  /** Unique among the entries that share a namespace. */
  name: string;
  /** The name that the entry has when nothing shadows it. */
  ownName: string;
  /** Names that also work when no other entry answers to them. */
  shortNames: string[];
  path: string;
  /** Where that leads. */
  real: string;
  source: Source;
  /** For a skill with a folder of its own: that folder, and the other files in it. */
  folder?: Place;
  files: Place[];
  /** The path of the entry that took this one's name. */
  shadowedBy?: string;
  /** Set for other tools' files and for downloads. They get only the names that nothing else answers to. */
  guest?: string;
  /** The real paths of the files that a tool's config names for its text. They can lie anywhere. */
  borrows?: string[];
  /** Whether it is the same entry once more, in another tool's folder. It is then not offered. */
  isCopy?: boolean;
}

export type Invocable = InvocableDefinition & Placement;
export type Agent = AgentDefinition & Placement;
export type Guidance = RuleDefinition & Placement;
export type Entry = Invocable | Agent | Guidance;

export function isInvocable(entry: Entry): entry is Invocable {
  return entry.kind === "command" || entry.kind === "skill";
}

/** The file that has taken this entry's name. Rules of one name all apply, so none has one. */
export function shadowOf({ kind, shadowedBy }: Entry): string | undefined {
  return kind === "rule" ? undefined : shadowedBy;
}

/** Where an entry or a hook comes from, in the person's words. */
export function sourceName({ scope, plugin, download }: Source): string {
  return download ? `library ${download}` : plugin ? `plugin ${plugin.name}` : scope === "builtin" ? "built in" : scope;
}

/** Such as "2 commands, 1 skill". */
export function countKinds(entries: { kind: string }[]): string {
  const amounts = KINDS.map((kind) => [kind, entries.filter((entry) => entry.kind === kind).length] as const);
  return amounts.flatMap(([kind, amount]) => (amount > 0 ? count(amount, kind) : [])).join(", ");
}
