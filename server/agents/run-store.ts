import { basename, join } from "node:path";
import { History } from "../../shared/conversation/history.ts";
import { Journal, removeExpired, savedFiles } from "../../shared/conversation/journal.ts";
import { codeOf, messageOf } from "../../shared/errors.ts";
import { readIfPresent } from "../../shared/files/read.ts";
import { isSamePath } from "../../shared/files/spelling.ts";
import { writeAtomically } from "../../shared/files/write.ts";
import { parseObject } from "../../shared/json.ts";
import { LIMITS } from "../../shared/limits.ts";
import { log } from "../../shared/log.ts";
import { runnersFolder } from "../../shared/settings/runner-programs.ts";
import type { Settings } from "../../shared/settings/settings.ts";
import { RunSchema } from "../../shared/tools/spawn-agent.ts";
import type { RunReport } from "./report.ts";
import type { Worktree } from "./worktree.ts";

/** All that is needed to report on a run, and with its journal to resume it. */
export interface RunRecord {
  /** 1 and 2 differ only in the lines of the journal, where both kinds are read. */
  version: 1 | 2;
  report: RunReport;
  /** The process that is running it, or last did. */
  pid: number;
  project?: string;
  /** The name of the forked skill that it runs. */
  skill?: string;
  isChild?: boolean;
  plan?: "proposed" | "approved";
  worktree?: Worktree;
}

/** `runs/ID.json` holds a run's record, and `runs/ID.jsonl` its conversation. */
export class RunStore {
  readonly #folder: string;

  constructor(settings: Settings) {
    this.#folder = join(settings.kitbagHome, "runs");
    removeExpired(this.#folder, settings.retentionDays);
    removeExpired(runnersFolder(settings), settings.retentionDays, [""]);
  }

  transcriptPath(id: string): string {
    return join(this.#folder, `${id}.jsonl`);
  }

  history(id: string, place: { sessionId: string; cwd: string }): History {
    return new History(new Journal(this.transcriptPath(id)), place);
  }

  /** Resolves to whether it was saved. A run goes on without its record. */
  async save(record: RunRecord): Promise<boolean> {
    try {
      await writeAtomically(join(this.#folder, `${record.report.id}.json`), `${JSON.stringify(record)}\n`, 0o600);
      return true;
    } catch (error) {
      log.warn(`The run is not saved. ${messageOf(error)}`);
      return false;
    }
  }

  load(id: string): RunRecord | undefined {
    const bytes = /^[\w-]{1,64}$/.test(id)
      ? readIfPresent(join(this.#folder, `${id}.json`), LIMITS.toolFile)
      : undefined;
    const saved = bytes && parseObject(bytes.toString());
    if (!saved || !RunSchema.safeParse(saved.report).success) return undefined;
    const record = saved as unknown as RunRecord;
    if (record.report.status === "running" && !isOtherLiveProcess(record.pid)) {
      Object.assign(record.report, {
        status: "partial",
        errors: ["Kitbag stopped before the run ended. Send it a message to resume it."],
      });
    }
    return record;
  }

  /** The newest runs of a project. */
  recent(project: string | undefined, limit: number): RunRecord[] {
    const records: RunRecord[] = [];
    for (const { path } of savedFiles(this.#folder, ".json")) {
      const record = this.load(basename(path, ".json"));
      if (record && isSamePath(record.project, project) && records.push(record) >= limit) break;
    }
    return records;
  }
}

function isOtherLiveProcess(pid: number): boolean {
  try {
    return pid !== process.pid && process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}
