// Each subcommand's own flags. The help and the checking of values follow from these tables.

import { listIn } from "../shared/base/frontmatter/fields.ts";
import { asObject, asStrings, type JsonObject, parseObject } from "../shared/base/json.ts";
import { HOST_NAMES } from "../shared/hosts/hosts.ts";
import { KINDS } from "../shared/library/entry.ts";
import { MEMORY_SCOPES, MEMORY_TYPES } from "../shared/memory/kinds.ts";
import { parseRule } from "../shared/permissions/rule.ts";
import { KEPT_FLAGS } from "./common-flags.ts";
import {
  type Flag,
  type FlagTable,
  longName,
  oneOf,
  paths,
  text,
  texts,
  toggle,
  type ValueReader,
  wholeNumber,
} from "./flag.ts";

const json: Flag<boolean> = { usage: "--json", help: "print JSON", read: toggle };
const dryRun: Flag<boolean> = { usage: "--dry-run", help: "show the change and write nothing", read: toggle };

function hostFlag(help: string): Flag<string> {
  return { usage: "--host <name>", help, choices: HOST_NAMES, read: text };
}

function httpSwitch(name: string, help: string): Flag<boolean> {
  return { usage: name, help: `with --http: ${help}`, read: toggle };
}

export const JSON_FLAGS = { json };

export const TOUR_FLAGS = {
  scripted: { usage: "--scripted", help: "use scripted replies even if a model is set up", read: toggle },
} satisfies FlagTable;

export const SERVE_FLAGS = {
  host: hostFlag("shape prompt arguments for this host"),
  pageSize: { usage: "--page-size <n>", help: "send lists in pages of this size", read: wholeNumber(1) },
  sources: { usage: "--sources [dirs...]", help: "several --source folders at once", read: paths },
  http: { usage: "--http <port>", help: "serve Streamable HTTP on this port", read: wholeNumber(0, 65_535) },
  bind: { usage: "--bind <address>", help: "with --http: the address to listen on (default: 127.0.0.1)", read: text },
  allowedHost: {
    usage: "--allowed-host <name>",
    help: "with --http: another name that clients reach it by (repeatable)",
    read: texts,
    isRepeatable: true,
  },
  allowPersonal: httpSwitch("--allow-personal", "serve your personal folders and memories too"),
  allowMemoryWrites: httpSwitch("--allow-memory-writes", "offer save_memory and delete_memory"),
  allowAgents: httpSwitch("--allow-agents", "offer agents"),
  allowShell: httpSwitch("--allow-shell", "run inline shell"),
  allowFiles: httpSwitch("--allow-files", "attach @files that arguments name"),
  // The bundle passes the position of its switch.
  bundleHistory: { usage: "--bundle-history <state>", read: text },
  hostRunsHooks: { usage: "--host-runs-hooks", read: toggle },
} satisfies FlagTable;

/** A deny rule that is misspelt would deny nothing, so it is refused. */
const rules: ValueReader<string[]> = (given, refuse) => {
  const all = asStrings(given).flatMap((item) => listIn(item) ?? []);
  return all.every((rule) => parseRule(rule, "")) ? all : refuse('rules such as Edit or "Bash(git log:*)"');
};

const agentDefinitions: ValueReader<JsonObject> = (given, refuse) => {
  const agents = parseObject(String(given));
  const isAgent = ([name, fields]: [string, unknown]): boolean =>
    name !== "" && typeof asObject(fields).prompt === "string";
  if (agents && Object.entries(agents).every(isAgent)) return agents;
  return refuse('JSON such as {"NAME": {"description": "…", "prompt": "…"}}');
};

const OUTPUT_FORMATS = ["text", "json", "stream-json"] as const;

export const CHAT_FLAGS = {
  print: { usage: "-p, --print [text]", help: "answer this and any piped input, then exit", read: text },
  outputFormat: {
    usage: "--output-format <format>",
    help: "with -p",
    choices: OUTPUT_FORMATS,
    read: oneOf(OUTPUT_FORMATS),
  },
  jsonSchema: {
    usage: "--json-schema <json>",
    help: "with -p: answer with JSON that fits this schema",
    read: (given, refuse) => parseObject(String(given)) ?? refuse("a JSON Schema"),
  },
  maxTurns: {
    usage: "--max-turns <n>",
    help: "the most replies of the model to one message (default: 200)",
    read: wholeNumber(1),
  },
  agent: { usage: "--agent <name>", help: "chat with this agent: its instructions, tools and model", read: text },
  agents: {
    usage: "--agents <json>",
    help: 'more agents, as {"NAME": {"description": …, "prompt": …}}',
    read: agentDefinitions,
  },
  systemPrompt: { usage: "--system-prompt <text>", help: "instead of Kitbag's own", read: text },
  appendSystemPrompt: {
    usage: "--append-system-prompt <text>",
    help: "after the rest of the system prompt",
    read: text,
  },
  allowedTools: {
    usage: "--allowedTools, --allowed-tools <rules...>",
    help: "calls that need no approval",
    read: rules,
  },
  disallowedTools: {
    usage: "--disallowedTools, --disallowed-tools <rules...>",
    help: "calls that are denied",
    read: rules,
  },
  addDir: { usage: "--add-dir <dirs...>", help: "more folders to work in", read: paths },
  continue: { usage: "-c, --continue", help: "go on with the latest chat", read: toggle },
  verbose: { usage: "--verbose", read: toggle },
  mcpConfig: {
    usage: "--mcp-config <file>",
    help: "also connect to the MCP servers in this file (repeatable)",
    read: paths,
    isRepeatable: true,
  },
  resume: { usage: "--resume [id]", help: "go on with a saved chat (default: the latest)", read: text },
  style: { usage: "--style <name>", help: "use this output style", read: text },
  memorySelect: { usage: "--memory-select", help: "let a small model choose which memories to recall", read: toggle },
} satisfies FlagTable;

export const WRAP_FLAGS = {
  name: {
    usage: "--name <name>",
    help: "the server's name, as in mcp__NAME__tool (default: from the command)",
    read: text,
  },
  host: hostFlag("leave out the hooks that this host runs by itself"),
} satisfies FlagTable;

export const HOOK_FLAGS = {
  local: { usage: "--local", read: toggle },
  later: { usage: "--later", read: toggle },
} satisfies FlagTable;

export const CONTEXT_FLAGS = {
  host: hostFlag("the host whose model is meant (default: Kitbag's own chat)"),
  file: {
    usage: "--file <path>",
    help: "also show what comes when this file is touched; may be repeated",
    read: paths,
    isRepeatable: true,
  },
  json,
} satisfies FlagTable;

export const UI_FLAGS = {
  port: { usage: "--port <n>", help: "listen on this port (default: any that is free)", read: wholeNumber(0, 65_535) },
  open: { usage: "--no-open", help: "only print the address", read: toggle },
} satisfies FlagTable;

export const CHECK_FLAGS = {
  json,
  strict: { usage: "--strict", help: "fail on warnings too", read: toggle },
  all: { usage: "--all", help: "show every place, each download's warnings, and advice on style", read: toggle },
} satisfies FlagTable;

export const NEW_FLAGS = {
  user: { usage: "--user", help: "for all projects, not only this one", read: toggle },
} satisfies FlagTable;

export const MEMORY_FLAGS = {
  scope: { usage: "--scope <scope>", help: "user, project or wyn360", read: oneOf(MEMORY_SCOPES) },
  json,
  type: { usage: "--type <type>", help: "user, feedback, project or reference", read: oneOf(MEMORY_TYPES) },
  limit: { usage: "--limit <n>", help: "at most this many (default: 5)", read: wholeNumber(1) },
  description: { usage: "--description <text>", help: "its line in the index", read: text },
  keywords: {
    usage: "--keywords <words>",
    help: "with commas: words that a request would have when it matters; alone, they are added to a saved memory",
    read: text,
  },
  replace: { usage: "--replace", help: "overwrite a memory of this name", read: toggle },
} satisfies FlagTable;

export const HISTORY_FLAGS = {
  json,
  limit: { usage: "--limit <n>", help: "at most this many (default: 20)", read: wholeNumber(1) },
  yes: { usage: "-y, --yes", help: "with clear: do not ask", read: toggle },
} satisfies FlagTable;

export const LIBRARY_FLAGS = {
  user: { usage: "--user", help: "your own library of that name, and not the project's", read: toggle },
  yes: {
    usage: "-y, --yes",
    help: "say yes to every question but the one about running code, which --trust answers",
    read: toggle,
  },
  json: { usage: "--json", read: toggle },
  list: { usage: "--list", help: "show what it holds, and add nothing", read: toggle },
  skill: { usage: "--skill <name>", help: "only this skill; may be repeated", read: texts, isRepeatable: true },
  workingFiles: {
    usage: "--working-files",
    help: "also take the publisher's own CLAUDE.md, settings and hooks",
    read: toggle,
  },
  path: { usage: "--path <dir>", help: "only this folder of the repository", read: text },
  plugin: { usage: "--plugin <name>", help: "only this plugin of a marketplace", read: text },
  name: { usage: "--name <name>", help: "what to call it (default: after the repository)", read: text },
} satisfies FlagTable;

export const SWITCH_FLAGS = {
  kind: {
    usage: "--kind <kind>",
    help: "for a name that several things have",
    choices: [...KINDS, "hook", "library"],
    read: text,
  },
} satisfies FlagTable;

export const TRUST_FLAGS = {
  revoke: { usage: "--revoke", help: "take the trust back", read: toggle },
} satisfies FlagTable;

const clearable = oneOf(
  [...Object.values(KEPT_FLAGS).map((flag) => longName(flag).slice(2)), "auto-continue"],
  (typed) => typed.replace(/^--/, ""),
);

export const INSTALL_FLAGS = {
  all: { usage: "--all", help: "every host that is found, without asking", read: toggle },
  hooks: { usage: "--no-hooks", help: "leave the host's own turns without your hooks and memories", read: toggle },
  autoContinue: { usage: "--auto-continue", help: "for gemini: continue an answer that is cut off", read: toggle },
  wrap: {
    usage: "--wrap <name>",
    help: "put your hooks before this other server of the host (repeatable)",
    read: texts,
    isRepeatable: true,
  },
  clear: {
    usage: "--clear <setting>",
    help: "drop a setting that an earlier install stored, such as source; may be repeated",
    read: (given, refuse, bases) => asStrings(given).map((name) => clearable(name, refuse, bases)),
    isRepeatable: true,
  },
  dryRun,
} satisfies FlagTable;

export const UNINSTALL_FLAGS = {
  all: { usage: "--all", help: "out of every host's", read: toggle },
  dryRun,
} satisfies FlagTable;
