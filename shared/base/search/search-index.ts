import { distinctTerms, forEachTerm } from "./terms.ts";

/** BM25's constants, at values that suit short texts: repeats saturate early, and length counts for little. */
const K1 = 0.9;
const B = 0.4;

/** The texts of an item, each with the weight of a word in it. */
export type Weighted = [text: string, weight: number][];

/** Pairs of slot and weighted count. The array may have room for more than `length` numbers. */
export interface Postings {
  pairs: Uint32Array | number[];
  length: number;
}

/** What BM25 needs to know of some items, however that is stored. Each item has a slot. */
export interface TermCounts<T> {
  size: number;
  totalLength: number;
  lengths: number[];
  /** Undefined where a slot is free. */
  items: (T | undefined)[];
  postingsOf(term: string): Postings | undefined;
}

/** The best matches by BM25, best first. `weigh` scales an item's score, and 0 leaves it out. `order` settles a tie. */
export function rankByTerms<T>(
  counts: TermCounts<T>,
  terms: Set<string>,
  limit: number,
  weigh: (item: T) => number = () => 1,
  order: (a: T, b: T) => number = () => 0,
): T[] {
  const { size, totalLength, lengths, items } = counts;
  const scores = new Float64Array(items.length);
  for (const term of terms) {
    const { pairs, length } = counts.postingsOf(term) ?? { pairs: [], length: 0 };
    const rarity = rarityOf(length / 2, size);
    for (let index = 0; index < length; index += 2) {
      const slot = pairs[index] ?? 0;
      scores[slot] =
        (scores[slot] ?? 0) + rarity * saturated(pairs[index + 1] ?? 0, ((lengths[slot] ?? 0) * size) / totalLength);
    }
  }
  let best: [item: T, score: number][] = [];
  let floor = Number.MIN_VALUE;
  const trim = (): void => {
    best = best.sort((a, b) => b[1] - a[1] || order(a[0], b[0])).slice(0, limit);
    if (best.length === limit) floor = best[limit - 1]?.[1] ?? floor;
  };
  for (let slot = 0; slot < scores.length; slot++) {
    const item = scores[slot] ? items[slot] : undefined;
    const score = item === undefined ? 0 : (scores[slot] ?? 0) * weigh(item);
    if (item !== undefined && score >= floor && best.push([item, score]) > 2 * limit + 16) trim();
  }
  trim();
  return best.map(([item]) => item);
}

/** How much it says that an item has a term, when so many of all the items have it. */
function rarityOf(having: number, all: number): number {
  return Math.log(1 + (all - having + 0.5) / (having + 0.5));
}

/** What a term's count in an item is worth, given the item's length against the average. */
function saturated(count: number, relativeLength: number): number {
  return (count * (K1 + 1)) / (count + K1 * (1 - B + B * relativeLength));
}

/** BM25 over items that can be added and removed one at a time. */
export class SearchIndex<T> {
  #postings = new Map<string, Postings & { pairs: Uint32Array }>();
  #slots = new Map<T, number>();
  #items: (T | undefined)[] = [];
  #lengths: number[] = [];
  #freeSlots: number[] = [];
  #totalLength = 0;

  /** `textsOf` must give the same answer for as long as an item is in the index. */
  constructor(private readonly textsOf: (item: T) => Weighted) {}

  has(item: T): boolean {
    return this.#slots.has(item);
  }

  add(item: T): void {
    const slot = this.#freeSlots.pop() ?? this.#items.length;
    let length = 0;
    for (const [text, weight] of this.textsOf(item)) {
      forEachTerm(text, (term) => {
        this.#count(term, slot, weight);
        length += weight;
      });
    }
    this.#slots.set(item, slot);
    this.#items[slot] = item;
    this.#lengths[slot] = length;
    this.#totalLength += length;
  }

  remove(item: T): void {
    const slot = this.#slots.get(item);
    if (slot === undefined) return;
    for (const term of distinctTerms(this.textsOf(item).map(([text]) => text))) this.#uncount(term, slot);
    this.#slots.delete(item);
    this.#items[slot] = undefined;
    this.#totalLength -= this.#lengths[slot] ?? 0;
    this.#freeSlots.push(slot);
  }

  get counts(): TermCounts<T> {
    return {
      size: this.#slots.size,
      totalLength: this.#totalLength,
      lengths: this.#lengths,
      items: this.#items,
      postingsOf: (term) => this.#postings.get(term),
    };
  }

  search(query: string, limit: number, weigh?: (item: T) => number): T[] {
    return rankByTerms(this.counts, distinctTerms([query]), limit, weigh);
  }

  #count(term: string, slot: number, weight: number): void {
    let postings = this.#postings.get(term);
    if (!postings) {
      postings = { pairs: new Uint32Array(4), length: 0 };
      this.#postings.set(term, postings);
    }
    if (postings.pairs[postings.length - 2] !== slot) {
      if (postings.length === postings.pairs.length) {
        const larger = new Uint32Array(postings.length * 2);
        larger.set(postings.pairs);
        postings.pairs = larger;
      }
      postings.pairs[postings.length++] = slot;
      postings.pairs[postings.length++] = 0;
    }
    postings.pairs[postings.length - 1] = (postings.pairs[postings.length - 1] ?? 0) + weight;
  }

  #uncount(term: string, slot: number): void {
    const postings = this.#postings.get(term);
    if (!postings) return;
    let index = postings.length - 2;
    while (index > 0 && postings.pairs[index] !== slot) index -= 2;
    postings.length -= 2;
    postings.pairs.copyWithin(index, postings.length, postings.length + 2);
    if (postings.length === 0) this.#postings.delete(term);
  }
}
