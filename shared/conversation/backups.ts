import { join } from "node:path";
import * as z from "zod";
import { messageOf } from "../base/errors.ts";
import { Journal } from "../base/files/journal.ts";
import { realPath } from "../base/files/paths.ts";
import { readBytes, readIfPresent } from "../base/files/read.ts";
import { remove, withQueue } from "../base/files/write.ts";
import { LIMITS } from "../base/limits.ts";
import type { Settings } from "../settings/settings.ts";
import type { FileChange } from "../tools/file-change.ts";
import { digest, replaceContent } from "../tools/stored-file.ts";

/** `from` and `to` are digests, and a new file has no `from`. A message's first change of a file also has its content. */
const Line = z.object({
  version: z.literal(1),
  promptId: z.string(),
  path: z.string(),
  from: z.string().optional(),
  to: z.string(),
  content: z.string().optional(),
});
type Line = z.infer<typeof Line>;

export function backupsFolder({ kitbagHome }: Settings): string {
  return join(kitbagHome, "backups");
}

/** What Write and Edit changed for one chat, its agents' calls included. */
export class Backups {
  readonly #journal: Journal;
  readonly #kept = new Set<string>();

  constructor(settings: Settings, chatId: string) {
    this.#journal = new Journal(join(backupsFolder(settings), `${chatId}.jsonl`));
  }

  record(promptId: string, { path, before, after }: FileChange): void {
    const content = this.#kept.has(promptId + path) ? undefined : before?.toString("base64");
    this.#kept.add(promptId + path);
    this.#journal.append({
      version: 1,
      promptId,
      path,
      from: before && digest(before),
      to: digest(after),
      content,
    } satisfies Line);
  }

  /** Takes back what was done for these messages. Returns what became of each file. */
  async undo(promptIds: string[]): Promise<Map<string, string>> {
    const wanted: Line[] = [];
    for await (const record of this.#journal.readEach()) {
      const line = Line.safeParse(record).data;
      if (!line || !promptIds.includes(line.promptId)) continue;
      // Only a file's earliest content is put back.
      wanted.push(wanted.some(({ path }) => path === line.path) ? { ...line, content: undefined } : line);
    }
    const outcomes = new Map<string, string>();
    for (const path of new Set(wanted.map((line) => line.path))) {
      const changes = wanted.filter((line) => line.path === path);
      const outcome = withQueue(path, () => restore(path, changes));
      outcomes.set(path, await outcome.catch((error) => `not restored. ${messageOf(error)}`));
    }
    return outcomes;
  }
}

async function restore(path: string, changes: Line[]): Promise<string> {
  const [first] = changes;
  const bytes = readIfPresent(path, LIMITS.toolFile);
  const now = bytes && digest(bytes);
  if (!first || now === first.from) return "already as it was";
  // Each change must lead to the next, and the last to what is there. A gap is somebody else's work.
  const isUnbroken = changes.every(({ to }, at) => to === (at + 1 < changes.length ? changes[at + 1]?.from : now));
  if (!isUnbroken || realPath(path) !== path) return "left alone, because you or another program changed it too";
  if (first.from === undefined) return remove(path).then(() => "removed");
  if (first.content === undefined) return "left alone, because its backup is missing";
  await replaceContent(path, readBytes(path, LIMITS.toolFile), Buffer.from(first.content, "base64"));
  return "restored";
}
