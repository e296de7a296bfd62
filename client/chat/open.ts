import { removeExpired } from "../../shared/base/files/journal.ts";
import { backupsFolder } from "../../shared/conversation/backups.ts";
import { openLibrary } from "../../shared/library/catalog.ts";
import type { ServerConfig } from "../../shared/mcp/server-config.ts";
import type { ConnectOptions } from "../../shared/mcp/sessions.ts";
import { removeExpiredConversations } from "../../shared/memory/history/records.ts";
import type { Settings } from "../../shared/settings/settings.ts";
import { Chat, type ChatOptions } from "./chat.ts";
import { chatsFolder, findChat } from "./saved-chats.ts";
import { connectServers } from "./servers.ts";
import { findStyle } from "./system-prompt.ts";
import { chosenAgent, findFolder } from "./wishes.ts";

/** Where a chat reads and writes. */
export interface Terminal {
  stdin: NodeJS.ReadStream;
  stdout: NodeJS.WriteStream;
  stderr: NodeJS.WriteStream;
  /** Hears of Ctrl-C. */
  onInterrupt(listener: () => void): void;
}

/** What the command line asks of a chat. */
export interface ChatRequest extends Pick<ChatOptions, "wishes" | "serverFiles" | "folders"> {
  settings: Settings;
  /** How to start Kitbag's own server. */
  server: ServerConfig;
  /** Given where that server is already open in this process. */
  transport?: ConnectOptions["transport"];
  terminal: Terminal;
  /** The start of a saved chat's id, or an empty string for the latest. */
  resume?: string;
  hasColour: boolean;
  /** Told of the chat once it is open, so that it can be closed if the process is stopped. */
  onOpen(chat: Chat): void;
}

export async function openChat(
  request: ChatRequest,
  surface: Pick<ChatOptions, "screen" | "person" | "showsAnswers">,
): Promise<Chat> {
  const { settings, wishes, serverFiles, resume } = request;
  const library = openLibrary(settings, wishes.agent ? ["rule", "style", "agent"] : ["rule", "style"]);
  findStyle(library.current, wishes.style);
  chosenAgent(library.current, wishes);
  const folders = request.folders.map((folder) => findFolder(settings, folder));
  for (const folder of [chatsFolder(settings), backupsFolder(settings)]) removeExpired(folder, settings.retentionDays);
  removeExpiredConversations(settings);
  const saved = resume === undefined ? undefined : findChat(settings, resume);
  const servers = await connectServers(library.current, {
    kitbag: request.server,
    transport: request.transport,
    files: serverFiles,
    ...surface,
  });
  const chat = new Chat({ library, servers, wishes, serverFiles, folders, ...surface }, saved?.id);
  request.onOpen(chat);
  await library.watch();
  if (saved && surface.showsAnswers) surface.screen.line(`Resumed: ${saved.title}`, "dim");
  await chat.fire("session_start", { trigger: saved ? "resume" : "startup" });
  return chat;
}

export async function closeChat(chat: Chat): Promise<void> {
  chat.interrupt();
  chat.background.pause();
  chat.options.library.close();
  await Promise.all([
    chat.fire("session_end", { trigger: "other" }),
    ...chat.connections.map((connection) => connection.close()),
  ]);
  await chat.conversation.close();
}
