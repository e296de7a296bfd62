import { table } from "../../shared/base/text/table.ts";
import { resolveModel } from "../../shared/settings/models.ts";
import type { Chat, Message } from "./chat.ts";
import { contextReport } from "./context-report.ts";
import { memoryCommand } from "./memory-command.ts";
import { type PromptCommand, promptCommands } from "./prompts.ts";
import {
  budgetReport,
  costReport,
  entriesReport,
  hooksReport,
  permissionsReport,
  serversReport,
  statusReport,
} from "./reports.ts";
import { rewind } from "./rewind.ts";
import { findChat, savedChats } from "./saved-chats.ts";
import { findFolder } from "./wishes.ts";

const INIT = `Study this project, then write CLAUDE.md at its root, or improve the one that is there. Keep it short.
Give the commands to build, test and lint, the shape of the code, and the conventions that a newcomer would miss.
Leave out what the files make obvious.`;

/** Text to show, a message for the model, or the end of the chat. */
export type Outcome = string | Message | { leaves: true };

export interface BuiltIn {
  name: string;
  hint: string;
  description: string;
  run(chat: Chat, args: string, signal: AbortSignal): Outcome | Promise<Outcome>;
}

const define = (name: string, hint: string, description: string, run: BuiltIn["run"]): BuiltIn => ({
  name,
  hint,
  description,
  run,
});

export const BUILT_INS: BuiltIn[] = [
  define("help", "", "Show the commands", help),
  define("skills", "[words]", "List your commands and skills", (chat, words) =>
    entriesReport(chat, ["command", "skill"], words),
  ),
  define("agents", "[words]", "List your agents", (chat, words) => entriesReport(chat, ["agent"], words)),
  define("memory", "[list|save|search|delete]", "Work with your memories", memoryCommand),
  define("hooks", "[on|off NAME]", "Show the hooks, or switch one", hooksReport),
  define("budget", "", "Show the token budget and continuations", budgetReport),
  define("cost", "", "Show the tokens used", costReport),
  define("context", "", "Show what fills the model's context", contextReport),
  define("status", "", "Show the project, the model and what is connected", statusReport),
  define("add-dir", "<folder>", "Work in another folder too", addFolder),
  define("rewind", "[number]", "Go back to an earlier message, and undo the edits since", rewind),
  define("model", "[opus|sonnet|haiku|ID]", "Show or change the model", (chat, name) => {
    chat.model = resolveModel(chat.catalog.settings.model, name, chat.model);
    return `Model: ${chat.model}`;
  }),
  define("mcp", "", "Show the MCP servers", serversReport),
  define("permissions", "", "Show the permission mode and rules", permissionsReport),
  define("init", "", "Write a CLAUDE.md for this project", () => ({ typed: "/init", text: INIT })),
  define("clear", "", "Start a new conversation", async (chat) => {
    await chat.switchTo();
    return "This is a new conversation. /resume lists the earlier ones.";
  }),
  define("compact", "[focus]", "Replace the conversation with a summary", (chat, focus, signal) =>
    chat.compact(focus, signal),
  ),
  define("resume", "[id]", "List the saved chats, or go on with one", resume),
  define("exit", "", "Leave", () => ({ leaves: true })),
];

/** The person's own commands. One that has a built-in's name is reached as `kitbag:NAME`. */
export function userCommands(chat: Chat): PromptCommand[] {
  return promptCommands(chat.options.servers, (name) => BUILT_INS.some((builtIn) => builtIn.name === name));
}

export function commandTable(chat: Chat, commands: Pick<BuiltIn, "name" | "hint" | "description">[]): string {
  return table(
    commands.map(({ name, hint, description }) => [`/${name} ${hint}`.trim(), description]),
    chat.options.screen.width,
  );
}

function help(chat: Chat): string {
  const keys = "Tab completes. @file and @server:uri attach. End a line with \\ to go on. Esc or Ctrl-C stops a turn.";
  return `${commandTable(chat, BUILT_INS)}\n\n${commandTable(chat, userCommands(chat))}\n\n${keys}`;
}

function addFolder({ catalog, options, history }: Chat, typed: string): string {
  if (typed === "") return "Type /add-dir FOLDER. /status shows the folders in use.";
  const folder = findFolder(catalog.settings, typed.replace(/^(["'])(.*)\1$/, "$2"));
  options.folders.push(folder);
  history.waiting.push(`The user has added the working folder ${folder}.`);
  return `Added ${folder} for this chat.`;
}

async function resume(chat: Chat, id: string): Promise<string> {
  const { settings } = chat.catalog;
  if (id !== "") {
    const saved = findChat(settings, id);
    await chat.switchTo(saved.id);
    return `Resumed: ${saved.title}`;
  }
  const others = savedChats(settings).filter((saved) => saved.id !== chat.id);
  const rows = others
    .slice(0, 20)
    .map((saved) => [saved.id.slice(0, 8), new Date(saved.modified).toLocaleString(), saved.title]);
  return rows.length > 0
    ? `${table(rows, chat.options.screen.width)}\n\nType /resume ID to go on with one.`
    : "This project has no other saved chat.";
}
