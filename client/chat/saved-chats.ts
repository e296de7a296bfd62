import { basename, join } from "node:path";
import { KitbagError } from "../../shared/base/errors.ts";
import { Journal, savedFiles } from "../../shared/base/files/journal.ts";
import { readBytes } from "../../shared/base/files/read.ts";
import { isSamePath } from "../../shared/base/files/spelling.ts";
import { asString, parseObject } from "../../shared/base/json.ts";
import { oneLine } from "../../shared/base/text/lines.ts";
import type { Settings } from "../../shared/settings/settings.ts";

const HEADER_BYTES = 8192;

export interface SavedChat {
  id: string;
  title: string;
  modified: number;
}

export function chatsFolder({ kitbagHome }: Settings): string {
  return join(kitbagHome, "chats");
}

export function chatJournal(settings: Settings, id: string): Journal {
  return new Journal(join(chatsFolder(settings), `${id}.jsonl`));
}

/** The first line of a saved chat. Its history follows. */
export function writeHeader(journal: Journal, { project }: Settings, firstMessage: string): void {
  journal.append({ type: "chat", version: 2, project, title: oneLine(firstMessage.slice(0, 1000), 80) });
}

/** This project's chats, newest first. */
export function savedChats(settings: Settings): SavedChat[] {
  return savedFiles(chatsFolder(settings), ".jsonl").flatMap(({ path, modified }) => {
    const header = parseObject(readBytes(path, HEADER_BYTES, "cut").bytes.toString().split("\n")[0] ?? "");
    return header && isSamePath(asString(header.project), settings.project)
      ? { id: basename(path, ".jsonl"), title: asString(header.title) ?? "", modified }
      : [];
  });
}

/** The chat whose id starts like this, or with no id the latest. */
export function findChat(settings: Settings, id = ""): SavedChat {
  const chat = savedChats(settings).find((saved) => saved.id.startsWith(id));
  if (chat) return chat;
  throw new KitbagError(
    `This project has no saved chat${id && ` "${id}"`}. In a chat, /resume lists those that it has.`,
  );
}
