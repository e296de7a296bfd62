import { Argument, Command, CommanderError, Option } from "commander";
import { KitbagError, UsageError } from "../shared/base/errors.ts";
import { kitbag } from "../shared/base/own-command.ts";
import { printable } from "../shared/base/text/printable.ts";
import { VERSION } from "../shared/base/version.ts";
import { COMMON_FLAGS } from "./common-flags.ts";
import { type FlagTable, readFlags } from "./flag.ts";
import type { Invocation, ProcessStart } from "./invocation.ts";
import { type ExitCode, GROUPS, SUBCOMMANDS, type Subcommand } from "./subcommands.ts";
import { nameOwnCommand } from "./typed-form.ts";

export interface ParsedCommand {
  invocation: Invocation;
  run(): Promise<ExitCode>;
}

/** Reads the words after `kitbag`. It throws for wrong usage, and after it has printed the help or the version. */
export function parseCommandLine(words: string[], start: ProcessStart): ParsedCommand | undefined {
  let parsed: ParsedCommand | undefined;
  nameOwnCommand(start, () => parsed?.invocation.name);
  const program = new Command("kitbag")
    .description("Serve your commands, skills, agents, hooks and memories to any MCP host.")
    .version(VERSION)
    .exitOverride()
    .addHelpText(
      "after",
      () => `\nNew here? Run: ${kitbag("tour")}\nEach command has its own --help, with an example.`,
    );
  // The program itself parses the common flags, also those that stand after a subcommand.
  const usages = SUBCOMMANDS.map(({ usage }) => usage.split(" ")[0]);
  explainErrors(program, usages.includes(words[0]) ? (words[0] ?? "") : "");

  for (const option of optionsOf(COMMON_FLAGS)) program.addOption(option);

  for (const subcommand of SUBCOMMANDS) {
    const command = addSubcommand(program, subcommand);
    command.action(() => {
      const given = command.optsWithGlobals();
      const flags = { ...readFlags(COMMON_FLAGS, given, start), ...readFlags(subcommand.flags, given, start) };
      const invocation = { ...start, name: command.name(), args: command.args, flags };
      parsed = { invocation, run: async () => (await subcommand.load()).run(invocation) };
    });
  }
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

function addSubcommand(
  program: Command,
  { usage, help, example, flags, common, choices, takesAnyWord }: Subcommand,
): Command {
  const names = usage.split(" ").filter((word) => /^\w/.test(word));
  const [group = ""] = names.slice(0, -1);
  const parent = !group
    ? program
    : (program.commands.find((known) => known.name() === group) ??
      explainErrors(program.command(group).description(GROUPS[group] ?? ""), group));
  const command = parent
    .command(names.at(-1) ?? "")
    .description(help)
    .allowUnknownOption(takesAnyWord === true);
  for (const [at, word] of usage.split(" ").slice(names.length).entries())
    command.addArgument(
      at === 0 && choices ? new Argument(word, `the ${word.slice(1, -1)}`).choices(choices) : new Argument(word),
    );
  for (const option of optionsOf(flags)) command.addOption(option);
  const visibleOptions = (): Option[] =>
    [
      ...command.options,
      ...optionsOf(Object.fromEntries(common.map((key) => [key, COMMON_FLAGS[key]]))),
      new Option("-h, --help", "show this help"),
    ].filter(({ hidden }) => !hidden);
  command.configureHelp({ visibleOptions }).addHelpText("after", () => `\nExample:\n  ${kitbag(example)}`);
  return explainErrors(command, names.join(" "));
}

function optionsOf(flags: FlagTable): Option[] {
  return Object.values(flags).map(({ usage, help, choices, isRepeatable }) => {
    const option = new Option(usage, help).hideHelp(help === undefined);
    if (choices) option.choices(choices);
    return isRepeatable ? option.argParser((value, earlier: string[] = []) => [...earlier, value]) : option;
  });
}

/** Words that people type for a command that has another name. The nearest in spelling can be its opposite. */
const MEANT: Record<string, string> = {
  untrust: "trust --revoke",
  distrust: "trust --revoke",
  unistall: "uninstall",
  setup: "install",
  init: "install",
  start: "tour",
  status: "doctor",
  upgrade: "update",
  search: "list",
  memories: "memory list",
  remember: "memory save",
  "serve --port": "serve --http PORT",
  version: "--version",
  "-v": "--version",
};

function explainErrors(command: Command, path: string): Command {
  const outputError = (text: string): void => {
    const [, typed = ""] = /unknown (?:command|option) '(.*)'/.exec(text) ?? [];
    const [problem = "", suggestion = ""] = text.trimEnd().split(/\n(?=\(Did you mean)/);
    const isOpposite = typed.startsWith("--") && typed.startsWith("--no-") !== suggestion.includes("--no-");
    const key = `${path} ${typed}`.trim();
    const meant = Object.hasOwn(MEANT, key) ? `Did you mean: ${kitbag(MEANT[key] ?? "")}` : !isOpposite && suggestion;
    const usage = `For the usage and an example, run: ${kitbag(`${path} --help`.trim())}`;
    console.error(printable([problem, meant, usage].filter(Boolean).join("\n")));
  };
  return command.configureOutput({ outputError });
}
