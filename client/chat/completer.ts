import type { CompleterResult } from "node:readline";
import { asObject, asStrings } from "../../shared/base/json.ts";
import { printable } from "../../shared/base/text/printable.ts";
import { projectPaths } from "../../shared/library/project-paths.ts";
import type { Chat } from "./chat.ts";
import { BUILT_INS, commandTable, userCommands } from "./commands.ts";
import { findCommand } from "./prompts.ts";
import { entriesOf } from "./reports.ts";

const MOST_SHOWN = 30;

/** Tab: the name of a command, its arguments, a file or a resource. What cannot be completed further is shown. */
export async function completeLine(chat: Chat, line: string): Promise<CompleterResult> {
  const { screen } = chat.options;
  const [, name, args] = /^\/(\S*)(?: (.*))?$/.exec(line) ?? [];
  const commands = [...BUILT_INS, ...userCommands(chat)];
  if (name !== undefined && args === undefined) {
    const matches = commands.filter((command) => command.name.startsWith(name));
    if (matches.length > 0) screen.line(commandTable(chat, matches.slice(0, MOST_SHOWN)), "dim");
    return extend(
      line,
      matches.map((command) => `/${command.name} `),
    );
  }
  const word = line.slice(line.lastIndexOf(" ") + 1);
  const head = line.slice(0, line.length - word.length);
  const agents =
    name === undefined && word.startsWith("@ag")
      ? (await entriesOf(chat, "agent")).map(([agent]) => `@agent-${agent} `)
      : [];
  const words =
    name === undefined ? [...agents, ...(await resources(chat, word))] : await argumentWords(chat, name, args ?? "");
  const matches = words.filter((candidate) => candidate.startsWith(word));
  const hint = commands.find((command) => command.name === name)?.hint;
  if (matches.length > 1) screen.line(matches.slice(0, MOST_SHOWN).join("  "), "dim");
  else if (matches.length === 0 && hint) screen.line(`/${name} ${hint}`, "dim");
  return extend(
    line,
    matches.map((match) => head + match),
  );
}

/** The longest start that all candidates share, as readline's only choice, so that it lists none of its own. */
function extend(line: string, candidates: string[]): CompleterResult {
  const shared = candidates.reduce((start, candidate) => {
    let length = 0;
    while (length < start.length && start[length] === candidate[length]) length++;
    return start.slice(0, length);
  }, candidates[0] ?? line);
  return [shared.length > line.length ? [printable(shared).replace(/\s/g, " ")] : [], line];
}

async function argumentWords(chat: Chat, name: string, args: string): Promise<string[]> {
  const builtIn = BUILT_INS.find((known) => known.name === name);
  if (builtIn) return builtIn.hint.includes("|") && !args.includes(" ") ? (builtIn.hint.match(/[a-z]+/g) ?? []) : [];
  const command = findCommand(userCommands(chat), name);
  const argument = command?.prompt.arguments?.[0]?.name;
  if (!command || !argument) return [];
  const { completion } = await command.connection.request("completion/complete", {
    ref: { type: "ref/prompt", name: command.prompt.name },
    argument: { name: argument, value: args },
  });
  return asStrings(asObject(completion).values).map((value) => value.slice(args.lastIndexOf(" ") + 1));
}

async function resources({ connections, catalog }: Chat, word: string): Promise<string[]> {
  if (!word.startsWith("@")) return [];
  const server = connections.find(({ name }) => word.startsWith(`@${name}:`));
  if (!server) return [...projectPaths(catalog, word), ...connections.map(({ name }) => `@${name}:`)];
  return (await server.list("resources")).map(({ uri }) => `@${server.name}:${uri}`);
}
