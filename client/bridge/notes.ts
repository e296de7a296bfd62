import { join } from "node:path";
import { messageOf } from "../../shared/base/errors.ts";
import { cacheFolder, readCache, writeCache } from "../../shared/base/files/cache.ts";
import { removeExpired, VersionedJournal } from "../../shared/base/files/journal.ts";
import { log } from "../../shared/base/log.ts";
import { localDay } from "../../shared/base/text/lines.ts";
import { lastGoodFolder } from "../../shared/library/last-good.ts";
import type { Settings } from "../../shared/settings/settings.ts";

/** Each line of the file sets some of these, so that events which run side by side need no lock. */
interface Facts {
  /** The keys of what the model has been given. Version 0.1 had only memories here. */
  recalled: string[];
  /** When the briefing of a start is still to come: with any event that can carry it, or only with a prompt. */
  briefingDue: "" | "now" | "at a prompt";
  /** Whether the model's context has just been compacted. A host may report that by three events. */
  hasCompacted: boolean;
  /** The newest summary that the host's transcript has shown. */
  summaryId: string;
  /** What the main conversation has been given, while a subagent that shares its id is at work. */
  parentRecalled: string[] | null;
  /** The problems that the person has been told of. */
  told: string[];
  /** Context that waits for an event which can carry it. */
  waiting: string[];
  /** What the model was last sent back with, which some hosts then report as a prompt. */
  sentBackWith: string;
  sendBacks: number;
  continuations: number;
  isCut: boolean;
}

type Lists = Pick<Facts, "recalled" | "told" | "waiting">;
type Line = { set?: Partial<Facts>; add?: Partial<Lists>; taken?: string[]; by?: string };

/** What the bridge knows of one conversation. Each event has a process of its own, so this is a file. */
export class Notes {
  readonly facts: Facts = {
    recalled: [],
    briefingDue: "",
    parentRecalled: null,
    hasCompacted: false,
    summaryId: "",
    told: [],
    waiting: [],
    sentBackWith: "",
    sendBacks: 0,
    continuations: 0,
    isCut: false,
  };
  readonly #journal: VersionedJournal<Line> | undefined;

  /** With no id, nothing is remembered. */
  constructor(settings: Settings, host: string, id: string | undefined) {
    const name = `${host}-${id?.replace(/[^\w-]/g, "_").slice(-150)}.jsonl`;
    this.#journal = id ? new VersionedJournal(join(folderOf(settings), name)) : undefined;
    for (const line of this.#read()) this.#apply(line);
  }

  set(set: Partial<Facts>): void {
    const isNews = ([key, value]: [string, unknown]): boolean =>
      String(this.facts[key as keyof Facts]) !== String(value);
    if (Object.entries(set).some(isNews)) this.#write({ set });
  }

  add(list: keyof Lists, items: string[]): void {
    if (items.length > 0) this.#write({ add: { [list]: items } });
  }

  /** Notes that the model is being given these. Returns those that an event running beside this one has taken first. */
  claim(keys: string[]): string[] {
    if (keys.length === 0) return [];
    const by = `${process.pid} ${Math.random()}`;
    this.#write({ add: { recalled: keys }, by });
    const lines = this.#read();
    const own = lines.findIndex((line) => line.by === by);
    const earlier = lines.slice(0, Math.max(0, own));
    const sinceReset = earlier.slice(earlier.findLastIndex(({ set }) => set?.recalled) + 1);
    const taken = new Set(sinceReset.flatMap(({ add }) => add?.recalled ?? []));
    return keys.filter((key) => taken.has(key));
  }

  takeWaiting(): string[] {
    const taken = this.facts.waiting;
    if (taken.length > 0) this.#write({ taken });
    return taken;
  }

  #read(): Line[] {
    try {
      return this.#journal?.read() ?? [];
    } catch (error) {
      // No guard depends on the notes.
      log.warn(messageOf(error));
      return [];
    }
  }

  #write(line: Line): void {
    this.#journal?.append(line);
    this.#apply(line);
  }

  #apply({ set, add = {}, taken = [] }: Line): void {
    const { facts } = this;
    Object.assign(facts, set);
    facts.recalled.push(...(add.recalled ?? []));
    facts.told.push(...(add.told ?? []));
    facts.waiting = [...facts.waiting.filter((text) => !taken.includes(text)), ...(add.waiting ?? [])];
  }
}

function folderOf({ kitbagHome }: Settings): string {
  return join(kitbagHome, "bridge");
}

/** Looking at every stored file costs more than the rest of a start, so it is done once a day. */
export async function clearUpDaily(settings: Settings): Promise<void> {
  const { kitbagHome, retentionDays } = settings;
  const mark = join(cacheFolder(kitbagHome), "cleared-up");
  const today = `${localDay(Date.now())} ${retentionDays}`;
  if (String(readCache(mark)) === today) return;
  try {
    for (const folder of [folderOf(settings), lastGoodFolder(kitbagHome)]) removeExpired(folder, retentionDays);
    removeExpired(cacheFolder(kitbagHome), 7, [""]);
    writeCache(mark, Buffer.from(today));
    (await import("../../shared/memory/history/records.ts")).removeExpiredConversations(settings);
  } catch (error) {
    log.warn(messageOf(error));
  }
}
