import { basename, join } from "node:path";
import { codeOf, messageOf } from "../../shared/base/errors.ts";
import { Journal, removeExpired, savedFiles } from "../../shared/base/files/journal.ts";
import { readIfPresent } from "../../shared/base/files/read.ts";
import { writeAtomically } from "../../shared/base/files/write.ts";
import { parseObject } from "../../shared/base/json.ts";
import { LIMITS } from "../../shared/base/limits.ts";
import { log } from "../../shared/base/log.ts";
import { History } from "../../shared/conversation/history.ts";
import type { RunCall } from "../../shared/mcp/page-views.ts";
import { removeExpiredConversations } from "../../shared/memory/history/records.ts";
import { runnersFolder } from "../../shared/settings/runner-programs.ts";
import type { Settings } from "../../shared/settings/settings.ts";
import { RunSchema } from "../../shared/tools/spawn-agent.ts";
import type { RunReport } from "./report.ts";
import { teamsFolder } from "./team.ts";
import type { Worktree } from "./worktree.ts";

const FOLLOW_MS = 500;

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
  /** Whether a team's server started it. Such a server shows no other run. */
  isShared?: boolean;
  /** The runner that was asked for by name, which it keeps when it is resumed. */
  runner?: string;
  /** Whether the person stopped it. No teammate then resumes it. */
  isStopped?: boolean;
  plan?: "proposed" | "approved";
  worktree?: Worktree;
  /** For the page: the start of its task, when it began, its latest calls, and whether it waits for the person. */
  task?: string;
  started?: string;
  calls?: RunCall[];
  /** What Write and Edit changed, by the file's path. Long diffs are cut. */
  diffs?: Record<string, string[]>;
  isWaiting?: boolean;
}

/** `runs/ID.json` holds a run's record, and `runs/ID.jsonl` its conversation. */
export class RunStore {
  readonly #folder: string;
  readonly #isShared: boolean;

  constructor(settings: Settings) {
    this.#isShared = !settings.features.personalFolders;
    this.#folder = join(settings.kitbagHome, "runs");
    removeExpired(this.#folder, settings.retentionDays);
    removeExpired(teamsFolder(settings), settings.retentionDays);
    removeExpiredConversations(settings);
    removeExpired(runnersFolder(settings), settings.retentionDays, [""]);
  }

  transcriptPath(id: string): string {
    return join(this.#folder, `${id}.jsonl`);
  }

  history(id: string, place?: { sessionId: string; cwd: string }): History {
    return new History(new Journal(this.transcriptPath(id)), place);
  }

  /** Resolves to whether it was saved. A run goes on without its record. */
  async save(record: RunRecord): Promise<boolean> {
    try {
      await writeAtomically(
        join(this.#folder, `${record.report.id}.json`),
        `${JSON.stringify({ ...record, isShared: this.#isShared || undefined })}\n`,
        0o600,
      );
      return true;
    } catch (error) {
      log.warn(`The run is not saved. ${messageOf(error)}`);
      return false;
    }
  }

  /** Saves a run now and as it goes, so that another process can watch it. The function returned ends that. */
  follow(run: { snapshot(): RunRecord }): () => Promise<unknown> {
    const state = ({ report: { metadata }, calls, isWaiting }: RunRecord): string =>
      JSON.stringify([metadata.tokens, calls, isWaiting]);
    let last = state(run.snapshot());
    let saved = this.save(run.snapshot());
    const timer = setInterval(() => {
      const now = run.snapshot();
      const next = state(now);
      if (next !== last) saved = saved.then((worked) => worked && this.save(now));
      last = next;
    }, FOLLOW_MS).unref();
    return () => {
      clearInterval(timer);
      return saved;
    };
  }

  load(id: string): RunRecord | undefined {
    const bytes = /^[\w-]{1,64}$/.test(id)
      ? readIfPresent(join(this.#folder, `${id}.json`), LIMITS.toolFile)
      : undefined;
    const saved = bytes && parseObject(bytes.toString());
    if (!saved || (this.#isShared && !saved.isShared) || !RunSchema.safeParse(saved.report).success) return undefined;
    if (saved.version !== 1 && saved.version !== 2) {
      log.debug(
        `The run ${id} was saved by a newer Kitbag, in version ${saved.version} of the format, so it is left alone.`,
      );
      return undefined;
    }
    const record = saved as unknown as RunRecord;
    if (record.report.status === "running" && !isOtherLiveProcess(record.pid)) {
      Object.assign(record.report, {
        status: "partial",
        errors: ["Kitbag stopped before the run ended. Send it a message to resume it."],
      });
    }
    return record;
  }

  /** Newest first. */
  recent(limit: number, isWanted: (record: RunRecord) => boolean): RunRecord[] {
    const records: RunRecord[] = [];
    for (const { path } of savedFiles(this.#folder, ".json")) {
      const record = this.load(basename(path, ".json"));
      if (record && isWanted(record) && records.push(record) >= limit) break;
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
