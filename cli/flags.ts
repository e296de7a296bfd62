// The flags are declared here, once. The help, the checking of values and what `install` stores all follow from it.

import { listIn } from "../shared/base/frontmatter/fields.ts";
import { asObject, asStrings, type JsonObject, parseObject } from "../shared/base/json.ts";
import { LIMITS } from "../shared/base/limits.ts";
import { HOST_NAMES } from "../shared/hosts/hosts.ts";
import { KINDS } from "../shared/library/entry.ts";
import { MEMORY_SCOPES, MEMORY_TYPES } from "../shared/memory/kinds.ts";
import { PERMISSION_MODES, parseMode } from "../shared/permissions/modes.ts";
import { parseRule } from "../shared/permissions/rule.ts";
import { RUNNER_NAMES, type RunnerChoice } from "../shared/settings/settings.ts";
import {
  type Flag,
  type FlagTable,
  type FlagValues,
  flagWords,
  longName,
  oneOf,
  path,
  paths,
  text,
  texts,
  toggle,
  type ValueReader,
  wholeNumber,
} from "./flag.ts";
import { KITBAG_HOME_FLAG } from "./kitbag-home.ts";

/** The bundle's form has a person type the name. */
export const runnerName = oneOf(RUNNER_NAMES, (typed) => typed.trim().toLowerCase());

/** A value of `--allow-runner`, which is NAME or NAME=PROGRAM. */
export function runnerIn(value: string): RunnerChoice {
  const [name, path] = value.split(/=(.*)/s);
  return { name: name as RunnerChoice["name"], path };
}

/** Codex ties its approval to the exact line that `install` wrote, so the stored flags must keep their order. */
export const COMMON_FLAGS = {
  project: {
    usage: "--project [dir]",
    help: "the project (default: this folder); a command that changes something then changes only that project",
    read: text,
  },
  source: {
    usage: "--source <dir>",
    help: "also load this folder, plugin or marketplace (repeatable)",
    read: paths,
    isRepeatable: true,
    passedOn: "stored",
  },
  memoryDir: {
    usage: "--memory-dir <dir>",
    help: "the user memory folder (default: $KITBAG_HOME/memory)",
    read: (given, refuse, bases) => paths(given, refuse, bases)[0],
    passedOn: "stored",
  },
  trust: {
    usage: "--trust",
    help: "trust the project for this run; with install, from now on",
    read: toggle,
    passedOn: "this run",
  },
  shell: { usage: "--no-shell", help: "never run inline shell", read: toggle, passedOn: "stored" },
  model: {
    usage: "--model <name>",
    help: "opus, sonnet, haiku, fable or a model id (default: sonnet)",
    read: text,
    passedOn: "stored",
  },
  maxTokens: {
    usage: "--max-tokens <n>",
    help: "output tokens for one request (default: 64000 for Claude, else 16384)",
    read: wholeNumber(1),
    passedOn: "stored",
  },
  maxToken: { usage: "--max-token <n>", read: wholeNumber(1), passedOn: "stored" },
  budget: {
    usage: "--budget <n>",
    help: "output tokens for one answer with its continuations (default: 6 x max-tokens)",
    read: wholeNumber(1),
    passedOn: "stored",
  },
  permissionMode: {
    usage: "--permission-mode <mode>",
    help: "default, acceptEdits, plan, dontAsk or bypassPermissions",
    read: oneOf(PERMISSION_MODES, parseMode),
    passedOn: "stored",
  },
  maxDepth: {
    usage: "--max-depth <n>",
    help: "how deep agents may nest, up to 3 (default: 1, no nesting)",
    read: wholeNumber(0, LIMITS.agentDepth),
    passedOn: "stored",
  },
  runner: {
    usage: "--runner <cli>",
    help: "with no API key, run agents on your own claude, codex or gemini, which spends your plan",
    read: runnerName,
    passedOn: "stored",
  },
  runnerPath: {
    usage: "--runner-path <file>",
    help: "where that program is (default: on the PATH)",
    read: path,
    passedOn: "stored",
  },
  rules: {
    usage: "--no-rules",
    help: "do not give a host's model your rules and output style",
    read: toggle,
    passedOn: "stored",
  },
  allowRunner: {
    usage: "--allow-runner <cli>",
    help: "let an agent ask to run on your claude, codex or gemini, even beside a key; may be repeated",
    read: (given, refuse, bases) =>
      asStrings(given).map((one) => one.replace(/^[^=]*/, (name) => runnerName(name, refuse, bases))),
    isRepeatable: true,
    passedOn: "stored",
  },
  // These two are for entries that cannot set variables.
  kitbagHome: KITBAG_HOME_FLAG,
  claudeHome: { usage: "--claude-home <dir>", read: path },
  givenAgents: { usage: "--given-agents <dir>", read: path, passedOn: "this run" },
} satisfies FlagTable;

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

/** The settings that `install` keeps until they are cleared, by the names that `--clear` takes. */
export const KEPT_FLAGS = Object.fromEntries(
  Object.entries<Flag>(COMMON_FLAGS).filter(
    ([key, { passedOn }]) => passedOn === "stored" || /^project$|Home$/.test(key),
  ),
);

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

/** The words with which another Kitbag process gets those common flags that are passed on in one of these ways. */
export function wordsPassedOn(flags: FlagValues<typeof COMMON_FLAGS>, ...ways: Flag["passedOn"][]): string[] {
  const passed = Object.entries<Flag>(COMMON_FLAGS).filter(([, flag]) => ways.includes(flag.passedOn));
  return flagWords(Object.fromEntries(passed), flags);
}
