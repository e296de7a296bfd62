import { removeExpired } from "../../shared/conversation/journal.ts";
import { openLibrary } from "../../shared/library/catalog.ts";
import type { ServerConfig } from "../../shared/mcp/server-config.ts";
import type { Settings } from "../../shared/settings/settings.ts";
import { Chat, type ChatOptions } from "./chat.ts";
import { chatsFolder, findChat } from "./saved-chats.ts";
import { connectServers } from "./servers.ts";
import { findStyle } from "./system-prompt.ts";

/** What the command line asks of a chat. */
export interface ChatRequest extends Pick<ChatOptions, "style" | "letsModelSelect"> {
  settings: Settings;
  /** How to start Kitbag's own server. */
  server: ServerConfig;
  serverFiles: string[];
  /** The start of a saved chat's id, or an empty string for the latest. */
  resume?: string;
  hasColour: boolean;
  /** Told of the chat once it is open, so that it can be closed if the process is stopped. */
  onOpen(chat: Chat): void;
}

export async function openChat(
  request: ChatRequest,
  surface: Pick<ChatOptions, "screen" | "ask" | "showsAnswers">,
): Promise<Chat> {
  const { settings, style, letsModelSelect, resume } = request;
  const library = openLibrary(settings, ["rule", "style"]);
  findStyle(library.current, style);
  removeExpired(chatsFolder(settings), settings.retentionDays);
  const saved = resume === undefined ? undefined : findChat(settings, resume);
  const servers = await connectServers(library.current, {
    kitbag: request.server,
    files: request.serverFiles,
    ...surface,
  });
  const chat = new Chat({ library, servers, style, letsModelSelect, ...surface }, saved?.id);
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
}
