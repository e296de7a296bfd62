import { join } from "node:path";
import { messageOf } from "../../shared/base/errors.ts";
import { Journal, removeExpired } from "../../shared/base/files/journal.ts";
import { log } from "../../shared/base/log.ts";
import { lastGoodFolder } from "../../shared/library/last-good.ts";
import type { Settings } from "../../shared/settings/settings.ts";

/** Each line of the file sets some of these, so that events which run side by side need no lock. */
interface Facts {
  /** The memories that the model has been given. */
  recalled: string[];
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
type Line = { set?: Partial<Facts>; add?: Partial<Lists>; taken?: string[] };

/** What the bridge knows of one conversation. Each event has a process of its own, so this is a file. */
export class Notes {
  readonly facts: Facts = {
    recalled: [],
    told: [],
    waiting: [],
    sentBackWith: "",
    sendBacks: 0,
    continuations: 0,
    isCut: false,
  };
  readonly #journal: Journal | undefined;

  /** With no id, nothing is remembered. */
  constructor(settings: Settings, host: string, id: string | undefined) {
    const name = `${host}-${id?.replace(/[^\w-]/g, "_").slice(-150)}.jsonl`;
    this.#journal = id ? new Journal(join(folderOf(settings), name)) : undefined;
    try {
      for (const line of this.#journal?.read() ?? []) if (line.version === 1) this.#apply(line as Line);
    } catch (error) {
      // No guard depends on the notes.
      log.warn(messageOf(error));
    }
  }

  static removeExpired(settings: Settings): void {
    for (const folder of [folderOf(settings), lastGoodFolder(settings.kitbagHome)])
      removeExpired(folder, settings.retentionDays);
  }

  set(set: Partial<Facts>): void {
    const isNews = ([key, value]: [string, unknown]): boolean =>
      String(this.facts[key as keyof Facts]) !== String(value);
    if (Object.entries(set).some(isNews)) this.#write({ set });
  }

  add(list: keyof Lists, items: string[]): void {
    if (items.length > 0) this.#write({ add: { [list]: items } });
  }

  takeWaiting(): string[] {
    const taken = this.facts.waiting;
    if (taken.length > 0) this.#write({ taken });
    return taken;
  }

  #write(line: Line): void {
    this.#journal?.append({ version: 1, ...line });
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
