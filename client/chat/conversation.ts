import { randomUUID } from "node:crypto";
import { rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Journal } from "../../shared/base/files/journal.ts";
import { realPath } from "../../shared/base/files/paths.ts";
import { Jobs } from "../../shared/base/process/jobs.ts";
import { Backups } from "../../shared/conversation/backups.ts";
import { History } from "../../shared/conversation/history.ts";
import { type Settings, workingFolder } from "../../shared/settings/settings.ts";
import { chatJournal } from "./saved-chats.ts";

/** All that ends at `/clear`. */
export class Conversation {
  readonly journal: Journal;
  readonly history: History;
  readonly backups: Backups;
  readonly jobs = new Jobs();
  /** Made by the first SessionStart hook. */
  readonly envFolder = join(realPath(tmpdir()), `kitbag-env-${randomUUID()}`);
  readonly toolDescriptions = new Map<string, string>();
  /** Names the person's latest message. */
  promptId: string | undefined;

  constructor(
    settings: Settings,
    readonly id: string = randomUUID(),
  ) {
    this.journal = chatJournal(settings, id);
    this.history = new History(this.journal, { sessionId: id, cwd: workingFolder(settings) });
    this.backups = new Backups(settings, id);
  }

  async close(): Promise<void> {
    rmSync(this.envFolder, { recursive: true, force: true });
    await this.jobs.close();
  }
}
