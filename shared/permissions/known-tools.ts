// The names of each tool, and what a call of it touches. The bridge reads this too, so it loads without zod.

import { isAbsolute, join } from "node:path";
import { toPosix } from "../base/files/paths.ts";
import { asString, type JsonObject } from "../base/json.ts";
import type { Access } from "./access.ts";

interface KnownTool {
  /** Names that it had, or has in other programs. A rule or a tool list may use them. */
  formerNames?: string[];
  /** Names that a hook's matcher may use too. */
  aliases?: string[];
  /** Its name on Kitbag's server, if it is one of the server's tools. */
  servedAs?: string;
  /** The field that says what it touches. It must be text, or for a name that ends in `?` may be missing. */
  target?: string;
  /** The input may come from a host and be of any shape. */
  touches(input: JsonObject): Omit<Access, "tool">;
}

const nothing: KnownTool["touches"] = () => ({ harmless: true });
const writesFile: KnownTool["touches"] = (input) => ({ writes: asString(input.file_path) });

/** By the name that rules use, which is Claude Code's where it has the tool. */
const TOOLS = {
  Read: {
    formerNames: ["NotebookRead", "read_file"],
    target: "file_path",
    touches: (input) => ({ reads: asString(input.file_path ?? input.path) ?? "." }),
  },
  Write: { formerNames: ["write_file"], target: "file_path", touches: writesFile },
  Edit: { formerNames: ["MultiEdit", "edit_file"], target: "file_path", touches: writesFile },
  Glob: {
    formerNames: ["LS", "list_files"],
    target: "path?",
    touches: ({ path, pattern }) => ({ reads: startOfSearch(asString(path) ?? ".", asString(pattern) ?? "") }),
  },
  Grep: { formerNames: ["search_files"], target: "path?", touches: ({ path }) => ({ reads: asString(path) ?? "." }) },
  Bash: {
    formerNames: ["execute_command"],
    target: "command",
    touches: (input) => ({ runs: asString(input.command), leavesSandbox: input.dangerouslyDisableSandbox === true }),
  },
  BashOutput: { formerNames: ["TaskOutput"], touches: nothing },
  KillShell: { formerNames: ["KillBash", "TaskStop"], touches: nothing },
  WebFetch: {
    formerNames: ["fetch_website", "web_fetch"],
    target: "url",
    touches({ url }) {
      if (typeof url !== "string" || !URL.canParse(url)) return { changesNothing: true, isUnclear: true };
      return { fetches: url, changesNothing: true };
    },
  },
  WebSearch: { formerNames: ["web_search"], touches: () => ({ changesNothing: true }) },
  TodoWrite: { formerNames: ["todo_write"], touches: nothing },
  AskUserQuestion: { formerNames: ["ask_user_question"], touches: nothing },
  Agent: {
    aliases: ["Task"],
    servedAs: "spawn_agent",
    touches: (input) => ({ subject: asString(input.agent_name ?? input.subagent_type), harmless: true }),
  },
  Skill: {
    formerNames: ["SlashCommand"],
    servedAs: "use_skill",
    touches(input) {
      const name = asString(input.name ?? input.skill);
      return { subject: name && `${name} ${asString(input.args) ?? ""}`.trim(), harmless: true };
    },
  },
  SendMessage: { touches: nothing },
  TaskCreate: { touches: nothing },
  TaskList: { touches: nothing },
  TaskUpdate: { touches: nothing },
  search_library: { servedAs: "search_library", touches: nothing },
  search_memory: { servedAs: "search_memory", touches: nothing },
  save_memory: { servedAs: "save_memory", touches: nothing },
  delete_memory: { servedAs: "delete_memory", touches: nothing },
  // It asks the person by itself.
  save_entry: { servedAs: "save_entry", touches: nothing },
  // Approving an agent's plan is for the person to do.
  manage_agents: { servedAs: "manage_agents", touches: ({ approve }) => ({ harmless: approve !== true }) },
} as const satisfies Record<string, KnownTool>;

type Rows = typeof TOOLS;
export type KnownToolName = keyof Rows | Extract<Rows[keyof Rows], { servedAs: string }>["servedAs"];

const ROWS = new Map<string, KnownTool>(Object.entries(TOOLS));

/** The name of Kitbag's own entry in a host's config, and so of its server in the names of tools. */
export const KITBAG = "kitbag";

/** The tools that Claude Code has too. */
export const TOOL_NAMES = [...ROWS].flatMap(([name, { servedAs }]) => (servedAs === name ? [] : name));

/** The tools of Kitbag's server. */
export const SERVED_TOOLS = [...ROWS.values()].flatMap(({ servedAs }) => servedAs ?? []);

const CANONICAL_NAMES = new Map(
  [...ROWS].flatMap(([tool, { formerNames = [], aliases = [], servedAs = tool }]) =>
    [tool, servedAs, ...formerNames, ...aliases].map((name) => [name.toLowerCase(), tool] as const),
  ),
);

export function canonicalTool(name: string): string {
  return CANONICAL_NAMES.get(name.toLowerCase()) ?? name;
}

/** The other names by which hooks and rules know the tool that is called by this name. */
export function aliasesOf(name: string): string[] {
  const tool = canonicalTool(name);
  const { aliases = [], servedAs } = ROWS.get(tool) ?? {};
  const served = servedAs === name ? [tool, ...aliases, mcpToolName(KITBAG, name)] : tool === name ? aliases : [];
  return served.filter((alias) => alias !== name);
}

/** The name by which rules and hooks know a server's tool. */
export function mcpToolName(server: string, tool: string): string {
  return `mcp__${server}__${tool}`.replace(/[^\w-]/g, "_");
}

/** What a call would do, told from its name and input alone. A tool that is not in the table is known only by its name. */
export function accessOfCall(name: string, input: JsonObject): Access {
  const tool = canonicalTool(name);
  const target = targetOf(tool);
  const value = target && (input[target] ?? (ROWS.get(tool)?.target?.endsWith("?") ? "" : input.path));
  return { tool, ...(target && typeof value !== "string" && { isUnclear: true }), ...ROWS.get(tool)?.touches(input) };
}

/** The field of a tool's input that names the file, command or address. */
export function targetOf(name: string): string | undefined {
  return ROWS.get(canonicalTool(name))?.target?.replace("?", "");
}

/** The fixed start of a pattern can lead out of the folder. */
function startOfSearch(folder: string, pattern: string): string {
  const fixed = toPosix(pattern).replace(/[^/]*[*?[{(!].*$/s, "");
  return isAbsolute(fixed) ? fixed : join(folder, fixed);
}
