import { KitbagError } from "../../shared/base/errors.ts";
import { asList, asObject } from "../../shared/base/json.ts";
import { paragraphs } from "../../shared/base/text/lines.ts";
import { joinWords, parseArguments } from "../../shared/library/template/arguments.ts";
import { TURN_META, TurnSettings } from "../../shared/library/turn-settings.ts";
import { type Connection, PATIENT, type Prompt } from "../../shared/mcp/connection.ts";
import { blocksIn, blockText } from "../../shared/mcp/remote-tools.ts";
import { mcpMessage } from "../../shared/mcp/sessions.ts";
import type { Message } from "./chat.ts";
import type { Servers } from "./servers.ts";

/** A server's prompt, as a slash command. */
export interface PromptCommand {
  name: string;
  hint: string;
  description: string;
  connection: Connection;
  prompt: Prompt;
}

/** Kitbag's prompts go by their own names, unless the chat has a command of that name. Others go by `server:name`. */
export function promptCommands({ kitbag, others }: Servers, isReserved: (name: string) => boolean): PromptCommand[] {
  return [kitbag, ...others].flatMap((connection) =>
    connection.prompts.map((prompt) => {
      const isOwn = connection === kitbag;
      const declared = prompt.arguments ?? [];
      return {
        name: isOwn && !isReserved(prompt.name) ? prompt.name : `${connection.name}:${prompt.name}`,
        hint: isOwn
          ? (declared[0]?.description ?? "")
          : declared.map(({ name, required }) => (required ? `<${name}>` : `[${name}]`)).join(" "),
        description: prompt.description ?? "",
        connection,
        prompt,
      };
    }),
  );
}

export function findCommand(commands: PromptCommand[], name: string): PromptCommand | undefined {
  const inFull = ({ connection, prompt }: PromptCommand): string[] => [
    `${connection.name}:${prompt.name}`,
    `mcp__${connection.name}__${prompt.name}`,
  ];
  const bare = commands.filter(({ prompt }) => prompt.name === name);
  return (
    commands.find((command) => command.name === name) ??
    commands.find((command) => inFull(command).includes(name)) ??
    (bare.length === 1 ? bare[0] : undefined)
  );
}

/** With no such command, Kitbag's server is asked all the same, since it knows short names and near ones. */
export async function expandCommand(
  servers: Servers,
  command: PromptCommand | undefined,
  name: string,
  args: string,
  signal: AbortSignal,
): Promise<Message> {
  const connection = command?.connection ?? servers.kitbag;
  const isOwn = connection === servers.kitbag;
  const request = { name: command?.prompt.name ?? name, arguments: isOwn ? { args } : spread(command?.prompt, args) };
  try {
    const { messages, _meta } = await connection.request("prompts/get", request, { ...PATIENT, signal });
    const text = paragraphs(
      ...blocksIn(asList(messages).flatMap((message) => asObject(message).content)).map(blockText),
    );
    // Only Kitbag's own server may ask for rights.
    return {
      typed: `/${name} ${args}`,
      text,
      settings: isOwn ? TurnSettings.safeParse(asObject(_meta)[TURN_META]).data : undefined,
    };
  } catch (error) {
    throw new KitbagError(mcpMessage(error).replace("List the prompts to see", "/help shows"));
  }
}

/** One word for each declared argument, and the rest for the last. */
function spread(prompt: Prompt | undefined, typed: string): Record<string, string> {
  const { words } = parseArguments(typed);
  const declared = prompt?.arguments ?? [];
  const given = declared.slice(0, words.length);
  return Object.fromEntries(
    given.map(({ name }, at) => [name, joinWords(words.slice(at, at === declared.length - 1 ? undefined : at + 1))]),
  );
}
