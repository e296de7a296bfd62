import { nearNames } from "../../shared/base/text/near-names.ts";
import type { TurnResult } from "../../shared/conversation/turn.ts";
import { hasKey } from "../../shared/settings/models.ts";
import type { Chat } from "./chat.ts";
import { BUILT_INS, type Outcome, userCommands } from "./commands.ts";
import { attachMentions } from "./mentions.ts";
import { expandCommand, findCommand } from "./prompts.ts";

/** What came of one line: text to show, a turn of the model, or the end of the chat. */
export type Handled = { shows: string } | { turn: TurnResult } | { leaves: true };

export function dispatch(chat: Chat, line: string): Promise<Handled> {
  return chat.interruptibly(async (signal) => {
    const outcome = await interpret(chat, line, signal);
    if (typeof outcome === "string") return { shows: outcome };
    if ("leaves" in outcome) return outcome;
    if (outcome.typed !== outcome.text && !hasKey(chat.catalog.settings.model)) return { shows: outcome.text };
    return { turn: await chat.send(outcome, signal) };
  });
}

async function interpret(chat: Chat, line: string, signal: AbortSignal): Promise<Outcome> {
  // A path such as /usr/bin starts a message, not a command.
  const [, name, args = ""] = /^\/([^\s/]+)(?:\s+(.*))?$/s.exec(line.trim()) ?? [];
  if (!name)
    return {
      typed: line,
      text: line,
      attachments: await attachMentions(line, chat.connections, chat.policy()),
    };
  const command = findCommand(userCommands(chat), name);
  const builtIn = BUILT_INS.find((known) => known.name === (name === "quit" && !command ? "exit" : name));
  if (builtIn) return builtIn.run(chat, args, signal);
  chat.options.screen.spin(`/${name}`);
  return expandCommand(chat.options.servers, command, name, args, signal).catch((error: Error) => {
    const [near] = command
      ? []
      : nearNames(
          name,
          BUILT_INS.map((known) => known.name),
        );
    if (near && error.message.startsWith("There is no")) error.message += ` The chat has /${near}.`;
    throw error;
  });
}
