import type { JsonObject } from "../base/json.ts";
import { rankByTerms, SearchIndex, type TermCounts, type Weighted } from "../base/search/search-index.ts";
import { distinctTerms } from "../base/search/terms.ts";
import { slugWords } from "../base/text/slug.ts";
import type { MemoryType } from "./kinds.ts";
import type { Memory, Note } from "./memory.ts";

/** What a question is about, by the words in it. A lift reorders matches and never creates one. */
const LIFTS: [type: MemoryType, about: RegExp][] = [
  ["feedback", /\b(?:style|approach|convention|prefer\w*|how (?:should|do) (?:i|we|you))s?\b/i],
  ["user", /\b(?:who am i|about me|am i|do i|myself|my|the user)\b/i],
];
const LIFT = 1.3;
const SIMILAR_SHARE = 0.5;

export function newestFirst(memories: Memory[]): Memory[] {
  return memories.toSorted((a, b) => b.written - a.written || b.modified - a.modified);
}

export function weightedTexts({ name, description, content, file, fields, keywords }: Memory): Weighted {
  return [
    [name, 2],
    [otherWords(file, name, fields), 1],
    // A description taken from the first line would count those words twice.
    [content.startsWith(description.replace(/…$/, "")) ? "" : description, 2],
    [content, 1],
    [keywords.join(" "), 1],
  ];
}

/** The one scorer, for a search and for automatic recall, whether the counts are in memory or on disk. */
export function rankMemories<T extends Pick<Memory, "type" | "path">>(
  counts: TermCounts<T>,
  query: string,
  terms: Set<string>,
  limit: number,
  type?: MemoryType,
): T[] {
  const lifted = LIFTS.filter(([, about]) => about.test(query)).map(([liftedType]) => liftedType);
  const weigh = (memory: T): number => (type && memory.type !== type ? 0 : lifted.includes(memory.type) ? LIFT : 1);
  return rankByTerms(counts, terms, limit, weigh, (a, b) => (a.path < b.path ? -1 : 1));
}

/** A running server's index, brought up to date one memory at a time. */
export class Ranking {
  #indexed: Memory[] = [];
  #index = new SearchIndex(weightedTexts);

  search(memories: Memory[], query: string, limit: number, type?: MemoryType): Memory[] {
    if (query.trim() === "")
      return newestFirst(memories.filter((memory) => !type || memory.type === type)).slice(0, limit);
    this.#update(memories);
    return rankMemories(this.#index.counts, query, distinctTerms([query]), limit, type);
  }

  /** Memories that share at least half of the shorter one's words with this one. */
  similar(memories: Memory[], memory: Memory): Memory[] {
    this.#update(memories);
    const own = distinctTerms([opening(memory)]);
    return this.#index
      .search(opening(memory), 5, (other) => Number(other !== memory))
      .filter((other) => {
        const theirs = distinctTerms([opening(other)]);
        const shared = [...own].filter((term) => theirs.has(term)).length;
        return shared >= SIMILAR_SHARE * Math.min(own.size, theirs.size);
      })
      .slice(0, 3);
  }

  #update(memories: Memory[]): void {
    if (memories === this.#indexed) return;
    const current = new Set(memories);
    for (const memory of this.#indexed) if (!current.has(memory)) this.#index.remove(memory);
    for (const memory of memories) if (!this.#index.has(memory)) this.#index.add(memory);
    this.#indexed = memories;
  }
}

function opening({ name, content }: Note): string {
  return `${name} ${content.slice(0, 1000)}`;
}

/** Tags and the like, and the file's name where it says more than the memory's own. */
function otherWords(file: string, name: string, fields: JsonObject): string {
  const values = (value: unknown): string[] =>
    typeof value === "object" && value !== null
      ? Object.entries(value).flatMap(([key, item]) =>
          /^(?:name|description|type|keywords|updated|origin\w+)$/i.test(key) ? [] : values(item),
        )
      : [String(value ?? "")];
  const own = slugWords(name);
  const inFile = slugWords(file.replace(/^(?:user|feedback|project|reference)_|\.md$/gi, "")).filter(
    (word) => !own.includes(word),
  );
  return [...inFile, ...values(fields)].join(" ");
}
