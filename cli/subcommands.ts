// Every subcommand, with what its help shows. The code of each loads only when it is the one that runs.

import { HOST_NAMES, HOSTS } from "../shared/hosts/hosts.ts";
import { SCAFFOLD_KINDS } from "../shared/library/scaffold.ts";
import { COMMON_FLAGS } from "./common-flags.ts";
import type { FlagTable } from "./flag.ts";
import {
  CHAT_FLAGS,
  CHECK_FLAGS,
  CONTEXT_FLAGS,
  HISTORY_FLAGS,
  HOOK_FLAGS,
  INSTALL_FLAGS,
  JSON_FLAGS,
  LIBRARY_FLAGS,
  MEMORY_FLAGS,
  NEW_FLAGS,
  SERVE_FLAGS,
  SWITCH_FLAGS,
  TOUR_FLAGS,
  TRUST_FLAGS,
  UI_FLAGS,
  UNINSTALL_FLAGS,
  WRAP_FLAGS,
} from "./flags.ts";
import type { Invocation } from "./invocation.ts";

export type ExitCode = number | undefined;

export interface Subcommand<Own extends FlagTable = FlagTable> {
  /** Its name and its arguments, after the name of its group if it has one. */
  usage: string;
  help: string;
  example: string;
  /** Subcommands that share their code may each take only some of its flags. */
  flags: NoInfer<Partial<Own>> & FlagTable;
  /** Every common flag is accepted everywhere. The help shows only these, which make a difference. */
  common: CommonFlag[];
  /** The values that its first argument may have. */
  choices?: readonly string[];
  /** Whether a word such as `--force` is one of its arguments. */
  takesAnyWord?: true;
  load(): Promise<{ run(invocation: Invocation<Own>): Promise<ExitCode> | ExitCode }>;
}

type CommonFlag = keyof typeof COMMON_FLAGS;

const define = <Own extends FlagTable>(subcommand: Subcommand<Own>): Subcommand => subcommand as Subcommand;

const LIBRARY: CommonFlag[] = ["project", "source"];
const MEMORY: CommonFlag[] = ["project", "memoryDir"];
const ALL = Object.keys(COMMON_FLAGS) as CommonFlag[];

function memory(usage: string, help: string, example: string, own: (keyof typeof MEMORY_FLAGS)[] = []): Subcommand {
  const flags = Object.fromEntries((["scope", "json", ...own] as const).map((key) => [key, MEMORY_FLAGS[key]]));
  return define({
    usage: `memory ${usage}`,
    help,
    example: `memory ${example}`,
    flags,
    common: MEMORY,
    load: () => import("./memory.ts"),
  });
}

export const GROUPS: Record<string, string> = { memory: "list, save, search, delete and restore memories" };

/** In the order of the help: getting started, your files, other people's, and running Kitbag. */
export const SUBCOMMANDS: Subcommand[] = [
  define({
    usage: "tour",
    help: "see what Kitbag does, on a temporary example",
    example: "tour",
    flags: TOUR_FLAGS,
    common: ["model"],
    load: () => import("./tour.ts"),
  }),
  define({
    usage: "install [host]",
    help: "add Kitbag to the hosts on this machine, or to one",
    example: "install claude-desktop --project ~/work/shop",
    choices: HOST_NAMES,
    flags: INSTALL_FLAGS,
    common: ALL,
    load: () => import("./install.ts"),
  }),
  define({
    usage: "doctor",
    help: "start Kitbag as each host would, and report what is wrong",
    example: "doctor",
    flags: {},
    common: ["project"],
    load: () => import("./doctor.ts"),
  }),
  define({
    usage: "trust [dir]",
    help: "let a project's files run code and reach your hosts' models",
    example: "trust ~/work/shop",
    flags: TRUST_FLAGS,
    common: [],
    load: () => import("./trust.ts"),
  }),
  define({
    usage: "uninstall [host]",
    help: "take Kitbag out of a host's config",
    example: "uninstall codex",
    choices: HOST_NAMES,
    flags: UNINSTALL_FLAGS,
    common: ["project"],
    load: () => import("./uninstall.ts"),
  }),
  define({
    usage: "list [words...]",
    help: "list what is loaded, or only one kind, or what matches some words",
    example: "list skills pdf",
    flags: JSON_FLAGS,
    common: LIBRARY,
    load: () => import("./list.ts"),
  }),
  define({
    usage: "new <kind> <name>",
    help: "create a command, skill, agent or hook",
    example: "new command fix-bug",
    choices: SCAFFOLD_KINDS,
    flags: NEW_FLAGS,
    common: ["project"],
    load: () => import("./new.ts"),
  }),
  define({
    usage: "check [paths...]",
    help: "report problems in your files, or in these files and folders",
    example: "check .claude/skills/pdf",
    flags: CHECK_FLAGS,
    common: LIBRARY,
    load: () => import("./check.ts"),
  }),
  define({
    usage: "render <name> [args...]",
    help: "print what a command expands to",
    example: "render fix the login page",
    takesAnyWord: true,
    flags: {},
    common: [...LIBRARY, "trust", "shell"],
    load: () => import("./render.ts"),
  }),
  define({
    usage: "context [prompt...]",
    help: "show what a host's model is told without asking",
    example: 'context --host codex "Write an invoice"',
    flags: CONTEXT_FLAGS,
    common: [...LIBRARY, "rules"],
    load: () => import("./context.ts"),
  }),
  define({
    usage: "hooks",
    help: "list your hooks, where each runs, and the latest blocks and failures",
    example: "hooks",
    flags: JSON_FLAGS,
    common: LIBRARY,
    load: () => import("./hooks.ts"),
  }),
  define({
    usage: "ui",
    help: "see and manage it all in a browser",
    example: "ui",
    flags: UI_FLAGS,
    common: LIBRARY,
    load: () => import("./ui.ts"),
  }),
  memory("list", "list memories, newest first", "list --type feedback", ["type"]),
  memory("search <words...>", "search memories", "search tabs or spaces", ["type", "limit"]),
  memory("show <file>", "print one memory", "show user_my_role.md"),
  memory(
    "save <type> [name] [content...]",
    "save a memory: one sentence in quotes, or a type, a name and the content, which may be piped",
    'save "I prefer tabs"',
    ["type", "description", "keywords", "replace"],
  ),
  memory("delete <file>", "move a memory to the trash", "delete user_my_role.md"),
  memory("restore [file]", "bring back a deleted or replaced memory (default: the latest)", "restore"),
  memory("import <file>", "take in the JSONL of @modelcontextprotocol/server-memory", "import memory.jsonl"),
  memory("trash", "list what can be restored", "trash"),
  define({
    usage: "history [action] [words...]",
    help: "list or search the records of your conversations, or switch them on or off",
    example: "history search login bug",
    choices: ["list", "search", "on", "off", "clear"],
    flags: HISTORY_FLAGS,
    common: ["project"],
    load: () => import("./history.ts"),
  }),
  define({
    usage: "add [source]",
    help: "add a library from git: owner/repo or a URL, with #REF; with none, fetch the locked ones",
    example: "add anthropics/skills",
    flags: LIBRARY_FLAGS,
    common: ["project", "trust"],
    load: () => import("./libraries.ts"),
  }),
  define({
    usage: "update [name]",
    help: "show what changed in a library, or in all, and move to it",
    example: "update skills",
    flags: { yes: LIBRARY_FLAGS.yes, user: LIBRARY_FLAGS.user },
    common: ["project", "trust"],
    load: () => import("./libraries.ts"),
  }),
  define({
    usage: "remove [name]",
    help: "take a library out",
    example: "remove skills",
    flags: { yes: LIBRARY_FLAGS.yes, user: LIBRARY_FLAGS.user },
    common: ["project"],
    load: () => import("./libraries.ts"),
  }),
  define({
    usage: "libraries",
    help: "list the libraries that you and the project have added",
    example: "libraries",
    flags: JSON_FLAGS,
    common: ["project"],
    load: () => import("./libraries.ts"),
  }),
  define({
    usage: "disable [name]",
    help: "switch an entry, a hook or a library off, without touching its file",
    example: "disable pdf --project",
    flags: SWITCH_FLAGS,
    common: LIBRARY,
    load: () => import("./switch.ts"),
  }),
  define({
    usage: "enable [name]",
    help: "switch it on again",
    example: "enable pdf",
    flags: SWITCH_FLAGS,
    common: LIBRARY,
    load: () => import("./switch.ts"),
  }),
  define({
    usage: "chat [message]",
    help: "chat with a model that has your library, hooks and memory",
    example: 'chat -p "/review security"',
    flags: CHAT_FLAGS,
    common: ALL,
    load: () => import("./chat.ts"),
  }),
  define({
    usage: "serve",
    help: "run the MCP server, on stdio by default",
    example: "serve --http 8080 --source ./library",
    flags: SERVE_FLAGS,
    common: ALL,
    load: () => import("./serve.ts"),
  }),
  define({
    usage: "wrap <command...>",
    help: "put your hooks between a host and another stdio server",
    example: "wrap --name notes -- node notes-server.js",
    flags: WRAP_FLAGS,
    common: LIBRARY,
    load: () => import("./wrap.ts"),
  }),
  define({
    usage: "hook <host>",
    help: "answer one event of a host's own hooks; install registers this",
    example: "hook codex < event.json",
    choices: HOSTS.flatMap(({ name, bridge }) => (bridge ? name : [])),
    flags: HOOK_FLAGS,
    common: LIBRARY,
    load: () => import("./hook.ts"),
  }),
];
