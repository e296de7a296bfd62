// The history: a short record of each conversation, in `conversations/PROJECT/ID.jsonl`. A line only adds to a record, so
// several processes can write at once, and one that is killed loses at most its own line.

import { closeSync, fstatSync, openSync, readSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { DAY_MS, removeExpired, savedFiles, VersionedJournal } from "../../base/files/journal.ts";
import { statOf } from "../../base/files/paths.ts";
import { asStrings } from "../../base/json.ts";
import { quickHash } from "../../base/text/hashes.ts";
import { projectKey } from "../../library/switches.ts";
import type { Settings } from "../../settings/settings.ts";

const MOST_ASKED = 20;
const MOST_FILES = 50;
const MOST_RECORDS = 10_000;
/** A project's ids in the order of their use, so that finding the latest reads only the end of one file. */
export const LATEST = "latest";

export interface ConversationRecord {
  id: string;
  host: string;
  project?: string;
  branch?: string;
  /** When it was last added to. */
  at: number;
  /** The first message, and the latest ones. */
  asked: string[];
  files: string[];
  todos: { text: string; isOpen: boolean }[];
  answer?: string;
}

/** What one line says. `asked`, `files` and `newTodo` add, and the rest replace. */
export type RecordLine = Partial<Omit<ConversationRecord, "id">> & { newTodo?: string; closedTodo?: number };

export function historyFolder({ kitbagHome }: Settings): string {
  return join(kitbagHome, "conversations");
}

export function projectFolder(settings: Settings): string {
  return join(historyFolder(settings), quickHash(projectKey(settings) ?? ""));
}

export function recordId(host: string, conversation: string): string {
  return `${host.replace(/\W/g, "-").slice(0, 40)}-${quickHash(conversation).slice(0, 12)}`;
}

export function readConversation(folder: string, id: string): ConversationRecord | undefined {
  const record: ConversationRecord = { id, host: "", at: 0, asked: [], files: [], todos: [] };
  for (const line of new VersionedJournal<RecordLine>(join(folder, `${id}.jsonl`)).read()) {
    const { asked, files, todos = record.todos, newTodo, closedTodo = -1, ...rest } = line;
    if (!Array.isArray(todos)) continue;
    Object.assign(record, rest, { todos: newTodo ? [...todos, { text: newTodo, isOpen: true }] : todos });
    Object.assign(record.todos[closedTodo] ?? {}, { isOpen: false });
    record.asked.push(...asStrings(asked));
    record.files = [...new Set([...record.files, ...asStrings(files)])].slice(-MOST_FILES);
    // An answer belongs to the message before it.
    if (asked && !rest.answer) record.answer = undefined;
  }
  record.asked.splice(1, Math.max(0, record.asked.length - MOST_ASKED));
  return record.asked.length > 0 ? record : undefined;
}

function isExpired({ retentionDays }: Settings, { at }: ConversationRecord): boolean {
  return retentionDays > 0 && Date.now() - at > retentionDays * DAY_MS;
}

/** The project's latest conversations, newest first. Its cost does not grow with their number. */
export function latestConversations(settings: Settings, most: number): ConversationRecord[] {
  const folder = projectFolder(settings);
  const ids = endOf(join(folder, LATEST)).match(/(?<="id":")[\w-]+(?=")/g) ?? [];
  // An agent's run is part of somebody's conversation, and should not push that out.
  const latest = [...new Set(ids.reverse())].sort(
    (a, b) => Number(a.startsWith("agent-")) - Number(b.startsWith("agent-")),
  );
  const found: ConversationRecord[] = [];
  for (const id of latest) {
    const record = found.length < most ? readConversation(folder, id) : undefined;
    if (record && !isExpired(settings, record)) found.push(record);
  }
  return found;
}

/** The last 8 KiB of a file. */
export function endOf(path: string): string {
  const length = 8192;
  if (!statOf(path)?.isFile()) return "";
  const file = openSync(path, "r");
  try {
    const bytes = Buffer.alloc(length);
    return bytes.toString("utf8", 0, readSync(file, bytes, 0, length, Math.max(0, fstatSync(file).size - length)));
  } finally {
    closeSync(file);
  }
}

/** The records of this project, or of all, newest first. */
export function allConversations(settings: Settings, isEverywhere: boolean): ConversationRecord[] {
  const folders = isEverywhere
    ? savedFiles(historyFolder(settings), "").map(({ path }) => path)
    : [projectFolder(settings)];
  return folders
    .flatMap((folder) =>
      savedFiles(folder, ".jsonl").flatMap(({ path }) => readConversation(folder, basename(path, ".jsonl")) ?? []),
    )
    .filter((record) => !isExpired(settings, record))
    .sort((a, b) => b.at - a.at);
}

export function deleteConversation(settings: Settings, id: string): void {
  if (!/^[\w-]+$/.test(id)) return;
  for (const { path } of savedFiles(historyFolder(settings), ""))
    if (statOf(join(path, `${id}.jsonl`))) rmSync(join(path, `${id}.jsonl`));
}

export function removeExpiredConversations(settings: Settings): void {
  for (const { path: folder } of savedFiles(historyFolder(settings), "")) {
    removeExpired(folder, settings.retentionDays, [".jsonl", LATEST]);
    for (const { path } of savedFiles(folder, ".jsonl").slice(MOST_RECORDS)) rmSync(path, { force: true });
  }
}
