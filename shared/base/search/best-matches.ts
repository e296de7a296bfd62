import { rarityOf, saturated } from "./search-index.ts";
import { counterOf, distinctTerms } from "./terms.ts";

// Finds the few items that a prompt is about, with no index, for a process that runs once.

const LONGEST_PROMPT = 4000;
/** An item that has this share of a prompt's keywords is about the same thing. */
const COVERING = 1 / 3;
/** Words that any request has, whatever it is about. */
const EVERYDAY = `please thanks thank hello hi hey ok okay yes yeah sure let go get give take make put keep use need want like
know think see look show tell say ask try help start stop continue work write read add change update fix check find run call
come leave bring turn set move mean seem feel explain describe
new old good well way thing something anything one two first last next time today now right really many much still
code file project task question answer user name type description`;

interface Matching<Stored, Item> {
  /** How many of the best are read closely. */
  candidates: number;
  /** All its words, as cheaply as they can be had. */
  textOf(stored: Stored): string;
  read(stored: Stored): { item: Item; title: string[]; body: string[] };
}

export function keywordsOf(prompt: string): Set<string> {
  const everyday = distinctTerms([EVERYDAY]);
  return new Set(
    [...distinctTerms([prompt.slice(0, LONGEST_PROMPT)])].filter((term) => term.length > 1 && !everyday.has(term)),
  );
}

/** The items that match a prompt well, best first. */
export function bestMatches<Stored, Item>(
  all: Stored[],
  prompt: string,
  { candidates, textOf, read }: Matching<Stored, Item>,
): Item[] {
  const wanted = keywordsOf(prompt);
  if (wanted.size === 0) return [];
  const countIn = counterOf(wanted);
  const counted = all.map((stored) => {
    const text = textOf(stored);
    return { stored, counts: countIn(text), length: text.length };
  });
  const having = new Map<string, number>();
  for (const { counts } of counted) for (const term of counts.keys()) having.set(term, (having.get(term) ?? 0) + 1);
  const average = counted.reduce((sum, { length }) => sum + length, 0) / counted.length;
  const scoreOf = (counts: Map<string, number>, length: number): number =>
    [...counts].reduce(
      (sum, [term, count]) =>
        sum + rarityOf(having.get(term) ?? 0, counted.length) * saturated(count, length / average),
      0,
    );
  // 1 for a word that few items have, and next to 0 for one that all have.
  const weightOf = (term: string): number =>
    Math.min(1, Math.log((counted.length + 1) / (having.get(term) ?? 1)) / Math.log(Math.min(counted.length + 1, 5)));
  return counted
    .filter(({ counts }) => counts.size > 0)
    .map(({ stored, counts, length }) => ({ stored, score: scoreOf(counts, length) }))
    .sort((a, b) => b.score - a.score)
    .slice(0, candidates)
    .map(({ stored }) => read(stored))
    .filter(({ title, body }) => matchesWell(distinctTerms(title), distinctTerms(body), wanted, weightOf))
    .map(({ item }) => item);
}

/** One word in passing is not enough. A word of the title counts double, and a longer prompt needs more. */
function matchesWell(
  title: Set<string>,
  body: Set<string>,
  wanted: Set<string>,
  weightOf: (term: string) => number,
): boolean {
  const shared = [...wanted].filter((term) => title.has(term) || body.has(term));
  const evidence = shared.reduce((sum, term) => sum + weightOf(term) * (title.has(term) ? 2 : 1), 0);
  return shared.length >= COVERING * wanted.size || evidence >= Math.max(1.5, 0.7 * Math.sqrt(wanted.size));
}
