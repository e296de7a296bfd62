import { Argument, Command, CommanderError, Option } from "commander";
import { KitbagError, UsageError } from "../shared/base/errors.ts";
import { printable } from "../shared/base/text/printable.ts";
import { VERSION } from "../shared/base/version.ts";
import { HOST_NAMES, HOSTS } from "../shared/hosts/hosts.ts";
import type { Invocation } from "./invocation.ts";

type Subcommand = { run(invocation: Invocation): Promise<number | undefined> | number | undefined };

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];
const host = (): Argument => new Argument("[host]").choices(HOST_NAMES);

const program = new Command("kitbag")
  .description("Serve your commands, skills, agents, hooks and memories to any MCP host.")
  .version(VERSION)
  .exitOverride()
  .showHelpAfterError("Run kitbag --help for the usage.")
  .configureHelp({ showGlobalOptions: true })
  .option("--project [dir]", "the project (default: CLAUDE_PROJECT_DIR, else the working directory)")
  .option("--source <dir>", "also load this folder, plugin or marketplace (repeatable)", collect)
  .option("--memory-dir <dir>", "the user memory folder (default: $KITBAG_HOME/memory)")
  .option("--trust", "trust the project for this run")
  .option("--no-shell", "never run inline shell")
  .option("--model <name>", "opus, sonnet, haiku, fable or a model id (default: sonnet)")
  .option("--max-tokens <n>", "output tokens for one request (default: 16384)")
  .addOption(new Option("--max-token <n>").hideHelp())
  .option("--budget <n>", "output tokens for one answer with its continuations (default: 6 x max-tokens)")
  .option("--permission-mode <mode>", "default, acceptEdits, plan, dontAsk or bypassPermissions")
  .option("--max-depth <n>", "how deep agents may nest, up to 3 (default: 1, no nesting)")
  .option("--runner <cli>", "with no API key, run agents on your own claude, codex or gemini, which spends your plan")
  .option("--runner-path <file>", "where that program is (default: on the PATH)")
  // For entries that cannot set variables.
  .addOption(new Option("--kitbag-home <dir>").hideHelp())
  .addOption(new Option("--claude-home <dir>").hideHelp());

/** Each subcommand's code loads only when it is the one that runs. */
function subcommand(usage: string, description: string, load: () => Promise<Subcommand>, parent = program): Command {
  const command = parent.command(usage).description(description);
  return command.action(async () => {
    const [{ run }, { toInvocation }] = await Promise.all([load(), import("./invocation.ts")]);
    process.exitCode = await run(toInvocation(command.name(), command.args, command.optsWithGlobals()));
  });
}

subcommand("serve", "run the MCP server, on stdio by default", () => import("./serve.ts"))
  .addOption(new Option("--host <name>", "shape prompt arguments for this host").choices(HOST_NAMES))
  .option("--page-size <n>", "send lists in pages of this size")
  .option("--sources [dirs...]", "several --source folders at once")
  .option("--http <port>", "serve Streamable HTTP on this port")
  .option("--bind <address>", "with --http: the address to listen on (default: 127.0.0.1)")
  .option("--allowed-host <name>", "with --http: another name that clients reach it by (repeatable)", collect)
  .option("--allow-personal", "with --http: serve your personal folders and memories too")
  .option("--allow-memory-writes", "with --http: offer save_memory and delete_memory")
  .option("--allow-agents", "with --http: offer agents")
  .option("--allow-shell", "with --http: run inline shell")
  .option("--allow-files", "with --http: attach @files that arguments name")
  .addOption(new Option("--host-runs-hooks").hideHelp())
  .addOption(new Option("--given-agents <dir>").hideHelp());

subcommand("chat [message]", "chat with a model that has your library, hooks and memory", () => import("./chat.ts"))
  .option("-p, --print [text]", "answer this and any piped input, then exit")
  .addOption(new Option("--output-format <format>", "with -p").choices(["text", "json", "stream-json"]))
  .option("--json-schema <json>", "with -p: answer with JSON that fits this schema")
  .option("--max-turns <n>", "the most replies of the model to one message (default: 200)")
  .option("--agent <name>", "chat with this agent: its instructions, tools and model")
  .option("--agents <json>", 'more agents, as {"NAME": {"description": …, "prompt": …}}')
  .option("--system-prompt <text>", "instead of Kitbag's own")
  .option("--append-system-prompt <text>", "after the rest of the system prompt")
  .option("--allowedTools, --allowed-tools <rules...>", "calls that need no approval")
  .option("--disallowedTools, --disallowed-tools <rules...>", "calls that are denied")
  .option("--add-dir <dirs...>", "more folders to work in")
  .option("-c, --continue", "go on with the latest chat")
  .addOption(new Option("--verbose").hideHelp())
  .option("--mcp-config <file>", "also connect to the MCP servers in this file (repeatable)", collect)
  .option("--resume [id]", "go on with a saved chat (default: the latest)")
  .option("--style <name>", "use this output style")
  .option("--memory-select", "let a small model choose which memories to recall");

subcommand(
  "wrap <command...>",
  "put your hooks between a host and a stdio server: wrap -- COMMAND…",
  () => import("./wrap.ts"),
)
  .option("--name <name>", "the server's name, as in mcp__NAME__tool (default: from the command)")
  .addOption(new Option("--host <name>", "leave out the hooks that this host runs by itself").choices(HOST_NAMES));

subcommand("hook", "answer one event of a host's own hooks; install registers this", () => import("./hook.ts"))
  .addArgument(new Argument("<host>").choices(HOSTS.flatMap(({ name, bridge }) => (bridge ? name : []))))
  .addOption(new Option("--local").hideHelp())
  .addOption(new Option("--later").hideHelp());

subcommand(
  "hooks",
  "list your hooks, where each runs, and the latest blocks and failures",
  () => import("./hooks.ts"),
).option("--json", "print JSON");

subcommand("ui", "see your library, memories, agents and hooks in a browser", () => import("./ui.ts"))
  .option("--port <n>", "listen on this port (default: any that is free)")
  .option("--no-open", "only print the address");

subcommand("list", "list what is loaded, shadowed entries included", () => import("./list.ts")).option(
  "--json",
  "print JSON",
);

subcommand(
  "render <name> [args...]",
  "print what a command expands to",
  () => import("./render.ts"),
).allowUnknownOption();

subcommand("check", "report problems in your files", () => import("./check.ts"))
  .option("--json", "print JSON")
  .option("--strict", "fail on warnings too")
  .option("--all", "show every place, not the first few of each kind");

subcommand("new", "create a command, skill or agent", () => import("./new.ts"))
  .addArgument(new Argument("<kind>").choices(["command", "skill", "agent"]))
  .argument("<name>")
  .option("--user", "for all projects, not only this one");

const memory = program.command("memory").description("list, save, search, delete and restore memories");
const memoryCommand = (usage: string, description: string): Command =>
  subcommand(usage, description, () => import("./memory.ts"), memory)
    .option("--scope <scope>", "user, project or wyn360")
    .option("--json", "print JSON");
memoryCommand("list", "list memories, newest first").option("--type <type>", "only this type");
memoryCommand("search <words...>", "search memories")
  .option("--type <type>", "only this type")
  .option("--limit <n>", "at most this many (default: 5)");
memoryCommand(
  "save <type> <name> [content...]",
  "save a user, feedback, project or reference memory; content may be piped",
)
  .option("--description <text>", "its line in the index")
  .option("--replace", "overwrite a memory of this name");
memoryCommand("delete <file>", "move a memory to the trash");
memoryCommand("restore [file]", "bring back a deleted or replaced memory (default: the latest)");
memoryCommand("import <file>", "take in the JSONL of @modelcontextprotocol/server-memory");
memoryCommand("trash", "list what can be restored");

const libraryCommand = (usage: string, description: string): Command =>
  subcommand(usage, description, () => import("./libraries.ts")).option(
    "-y, --yes",
    "say yes to every question but the one about running code, which --trust answers",
  );
libraryCommand(
  "add [source]",
  "add a library from git: owner/repo or a URL, with #REF; with none, fetch the locked ones",
)
  .option("--path <dir>", "only this folder of the repository")
  .option("--plugin <name>", "only this plugin of a marketplace")
  .option("--name <name>", "what to call it (default: after the repository)");
libraryCommand("update [name]", "show what changed in a library, or in all, and move to it");
libraryCommand("remove [name]", "take a library out");

subcommand("trust [dir]", "let a project's files run code", () => import("./trust.ts")).option(
  "--revoke",
  "take the trust back",
);

subcommand(
  "install",
  "add Kitbag to the hosts on this machine, or to one; with --project, for the project",
  () => import("./install.ts"),
)
  .addArgument(host())
  .option("--all", "every host that is found, without asking")
  .option("--no-hooks", "leave the host's own turns without your hooks and memories")
  .option("--auto-continue", "for gemini: continue an answer that is cut off")
  .option("--wrap <name>", "put your hooks before this other server of the host (repeatable)", collect)
  .option("--dry-run", "show the change and write nothing");

subcommand("uninstall", "take Kitbag out of a host's config", () => import("./uninstall.ts"))
  .addArgument(host())
  .option("--all", "out of every host's")
  .option("--dry-run", "show the change and write nothing");

subcommand("doctor", "start the server as each configured host would, and report", () => import("./doctor.ts"));

// A reader such as `head` may leave before the output ends.
process.stdout.on("error", () => {});
process.stderr.on("error", () => {});

// Left to guess, commander would take the script for the subcommand inside Claude Desktop, which is Electron.
program.parseAsync(process.argv, { from: "node" }).catch((error) => {
  if (!(error instanceof CommanderError || error instanceof KitbagError)) throw error;
  if (error instanceof KitbagError) console.error(printable(error.message));
  process.exitCode = error instanceof CommanderError ? error.exitCode && 2 : error instanceof UsageError ? 2 : 1;
});
