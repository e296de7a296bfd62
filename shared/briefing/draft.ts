import { paragraphs, sizeAsSent } from "../base/text/lines.ts";
import type { Reach } from "../hosts/reach.ts";

/** Who is to be told. */
export interface Audience {
  /** Absent for Kitbag's own chat and agents. */
  reach?: Reach;
  /** A subagent gets rules, and nothing personal. */
  isSubagent?: boolean;
  /** Whether the briefing is only being shown, so that not even a cache is written. */
  isPreview?: boolean;
  /** The id of this conversation's own record in the history. */
  recordId?: string;
  /** The keys of all that this conversation has been told. */
  told: ReadonlySet<string>;
  /** The characters that the channel can carry. */
  room: number;
}

/** One thing that a model could be told. */
export interface BriefingItem {
  /** What the person knows it by. */
  label: string;
  keys: string[];
  text: string;
  /** What stands in its place if it does not fit. */
  pointer?: string;
}

/** What a model is told at one moment. */
export interface Briefing {
  text: string;
  /** To be added to the audience's `told`. */
  keys: string[];
  given: string[];
  leftOut: { label: string; why: string }[];
  /** For each recalled memory, the prompt's words that brought it. */
  reasons: { label: string; words: string[] }[];
  /** The commands that would let text in which was held back for want of trust. */
  trustFixes: string[];
}

const UNFIT = "There was no room for these. Read each one before work that it bears on:";
/** Kept free for the list of what did not fit, and for one line about the library. */
const RESERVE = 600;

/** A briefing in the making. What is added first has the first claim on the room, and nothing is ever cut. */
export class Draft {
  readonly #briefing: Briefing = { text: "", keys: [], given: [], leftOut: [], reasons: [], trustFixes: [] };
  readonly #sections: string[] = [];
  readonly #pointers: string[] = [];
  readonly #told: Set<string>;
  #used = 0;

  constructor(readonly audience: Audience) {
    this.#told = new Set(audience.told);
  }

  get room(): number {
    return this.audience.room - this.#used - Math.min(RESERVE, this.audience.room / 4);
  }

  isTold(key: string): boolean {
    return this.#told.has(key);
  }

  /** Counts these as told from now on. */
  markTold(keys: string[]): void {
    this.#briefing.keys.push(...keys.filter((key) => !this.#told.has(key)));
    for (const key of keys) this.#told.add(key);
  }

  explain(label: string, words: string[]): void {
    this.#briefing.reasons.push({ label, words });
  }

  leaveOut(label: string, why: string, trustFix?: string): void {
    this.#briefing.leftOut.push({ label, why });
    if (trustFix && !this.#briefing.trustFixes.includes(trustFix)) this.#briefing.trustFixes.push(trustFix);
  }

  /** Takes the item's room, if it fits within `most` too. The caller then puts its text into a section. */
  take({ label, keys, text, pointer }: BriefingItem, most = Number.POSITIVE_INFINITY): boolean {
    const size = sizeAsSent(text) + 2;
    const fits = size <= Math.min(most, this.room);
    if (fits) this.#used += size;
    if (fits) this.#briefing.given.push(label);
    else
      this.leaveOut(
        label,
        `Its ${text.length} characters do not fit.${pointer ? " The model is told how to read it." : ""}`,
      );
    if (!fits && pointer) this.#pointers.push(`- ${pointer}`);
    if (fits || pointer) this.markTold(keys);
    return fits;
  }

  /** `extra` is the size of a heading, or of other text that no item has taken room for. */
  addSection(text: string, extra = 0): void {
    this.#sections.push(text);
    this.#used += extra;
  }

  add(item: BriefingItem): void {
    if (this.take(item)) this.addSection(item.text);
  }

  finish(): Briefing {
    const text = paragraphs(...this.#sections);
    let left = this.audience.room - Math.max(this.#used, text.length) - UNFIT.length - 80;
    const named = this.#pointers.filter((line) => {
      left -= line.length + 6;
      return left >= 0;
    });
    const rest = this.#pointers.length - named.length;
    const lines = [
      UNFIT,
      ...named,
      ...(rest > 0 ? [`- ${rest} more, which search_library lists with the kind "rule"`] : []),
    ];
    return { ...this.#briefing, text: paragraphs(text, this.#pointers.length > 0 && lines.join("\n")) };
  }
}
