import { Argument, Command, CommanderError, Option } from "commander";
import { KitbagError, UsageError } from "../shared/base/errors.ts";
import { printable } from "../shared/base/text/printable.ts";
import { VERSION } from "../shared/base/version.ts";
import { HOST_NAMES, HOSTS } from "../shared/hosts/hosts.ts";
import type { FlagTable } from "./flag.ts";
import { readFlags } from "./flag.ts";
import {
  CHAT_FLAGS,
  CHECK_FLAGS,
  COMMON_FLAGS,
  CONTEXT_FLAGS,
  HOOK_FLAGS,
  INSTALL_FLAGS,
  JSON_FLAGS,
  LIBRARY_FLAGS,
  MEMORY_FLAGS,
  NEW_FLAGS,
  SERVE_FLAGS,
  TRUST_FLAGS,
  UI_FLAGS,
  UNINSTALL_FLAGS,
  WRAP_FLAGS,
} from "./flags.ts";
import type { Invocation, ProcessStart } from "./invocation.ts";

type ExitCode = number | undefined;

/** A subcommand's code, which loads only when it is the one that runs. */
type Loader<Own extends FlagTable> = () => Promise<{ run(invocation: Invocation<Own>): Promise<ExitCode> | ExitCode }>;

export interface ParsedCommand {
  invocation: Invocation;
  run(): Promise<ExitCode>;
}

/** Reads the words after `kitbag`. It throws for wrong usage, and after it has printed the help or the version. */
export function parseCommandLine(words: string[], start: ProcessStart): ParsedCommand | undefined {
  let parsed: ParsedCommand | undefined;
  const program = new Command("kitbag")
    .description("Serve your commands, skills, agents, hooks and memories to any MCP host.")
    .version(VERSION)
    .exitOverride()
    .showHelpAfterError("Run kitbag --help for the usage.")
    .configureHelp({ showGlobalOptions: true });
  addFlags(program, COMMON_FLAGS);
  addSubcommands(program, (parent, usage, description, flags, load) => {
    const command = parent.command(usage).description(description);
    addFlags(command, flags);
    return command.action(() => {
      const given = command.optsWithGlobals();
      const values = { ...readFlags(COMMON_FLAGS, given, start), ...readFlags(flags, given, start) };
      const invocation = { ...start, name: command.name(), args: command.args, flags: values };
      parsed = { invocation, run: async () => (await load()).run(invocation) };
    });
  });
  program.parse(words, { from: "user" });
  return parsed;
}

/** Prints a failure that the person can mend, and returns the exit code for it. Any other is thrown again. */
export function reportFailure(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode && 2;
  if (!(error instanceof KitbagError)) throw error;
  console.error(printable(error.message));
  return error instanceof UsageError ? 2 : 1;
}

function addFlags(command: Command, flags: FlagTable): void {
  for (const { usage, help, choices, isRepeatable } of Object.values(flags)) {
    const option = new Option(usage, help).hideHelp(help === undefined);
    if (choices) option.choices(choices);
    if (isRepeatable) option.argParser((value, earlier: string[] = []) => [...earlier, value]);
    command.addOption(option);
  }
}

type AddSubcommand = <Own extends FlagTable>(
  parent: Command,
  usage: string,
  description: string,
  /** Subcommands that share their code may each take only some of its flags. */
  flags: NoInfer<Partial<Own>> & FlagTable,
  load: Loader<Own>,
) => Command;

function addSubcommands(program: Command, add: AddSubcommand): void {
  const anyHost = (): Argument => new Argument("[host]").choices(HOST_NAMES);
  const bridgedHosts = HOSTS.flatMap(({ name, bridge }) => (bridge ? name : []));

  add(program, "serve", "run the MCP server, on stdio by default", SERVE_FLAGS, () => import("./serve.ts"));
  add(
    program,
    "chat [message]",
    "chat with a model that has your library, hooks and memory",
    CHAT_FLAGS,
    () => import("./chat.ts"),
  );
  add(
    program,
    "wrap <command...>",
    "put your hooks between a host and a stdio server: wrap -- COMMAND…",
    WRAP_FLAGS,
    () => import("./wrap.ts"),
  );
  add(
    program,
    "hook",
    "answer one event of a host's own hooks; install registers this",
    HOOK_FLAGS,
    () => import("./hook.ts"),
  ).addArgument(new Argument("<host>").choices(bridgedHosts));
  add(
    program,
    "hooks",
    "list your hooks, where each runs, and the latest blocks and failures",
    JSON_FLAGS,
    () => import("./hooks.ts"),
  );
  add(
    program,
    "context [prompt...]",
    "show what a host's model is told without asking",
    CONTEXT_FLAGS,
    () => import("./context.ts"),
  );
  add(program, "ui", "see your library, memories, agents and hooks in a browser", UI_FLAGS, () => import("./ui.ts"));
  add(program, "list", "list what is loaded, shadowed entries included", JSON_FLAGS, () => import("./list.ts"));
  add(
    program,
    "render <name> [args...]",
    "print what a command expands to",
    {},
    () => import("./render.ts"),
  ).allowUnknownOption();
  add(program, "check", "report problems in your files", CHECK_FLAGS, () => import("./check.ts"));
  add(program, "new", "create a command, skill or agent", NEW_FLAGS, () => import("./new.ts"))
    .addArgument(new Argument("<kind>").choices(["command", "skill", "agent"]))
    .argument("<name>");

  const memory = program.command("memory").description("list, save, search, delete and restore memories");
  const { scope, json, type, limit, description, replace } = MEMORY_FLAGS;
  const addToMemory = (usage: string, help: string, own: FlagTable = {}): Command =>
    add(memory, usage, help, { scope, json, ...own }, () => import("./memory.ts"));
  addToMemory("list", "list memories, newest first", { type });
  addToMemory("search <words...>", "search memories", { type, limit });
  addToMemory(
    "save <type> <name> [content...]",
    "save a user, feedback, project or reference memory; content may be piped",
    { description, replace },
  );
  addToMemory("delete <file>", "move a memory to the trash");
  addToMemory("restore [file]", "bring back a deleted or replaced memory (default: the latest)");
  addToMemory("import <file>", "take in the JSONL of @modelcontextprotocol/server-memory");
  addToMemory("trash", "list what can be restored");

  const libraries: Loader<typeof LIBRARY_FLAGS> = () => import("./libraries.ts");
  const { yes, user } = LIBRARY_FLAGS;
  add(
    program,
    "add [source]",
    "add a library from git: owner/repo or a URL, with #REF; with none, fetch the locked ones",
    LIBRARY_FLAGS,
    libraries,
  );
  add(program, "update [name]", "show what changed in a library, or in all, and move to it", { yes, user }, libraries);
  add(program, "remove [name]", "take a library out", { yes, user }, libraries);

  add(program, "trust [dir]", "let a project's files run code", TRUST_FLAGS, () => import("./trust.ts"));
  add(
    program,
    "install",
    "add Kitbag to the hosts on this machine, or to one; with --project, for the project",
    INSTALL_FLAGS,
    () => import("./install.ts"),
  ).addArgument(anyHost());
  add(
    program,
    "uninstall",
    "take Kitbag out of a host's config",
    UNINSTALL_FLAGS,
    () => import("./uninstall.ts"),
  ).addArgument(anyHost());
  add(program, "doctor", "start the server as each configured host would, and report", {}, () => import("./doctor.ts"));
}
