import { rarityOf, saturated } from "../base/search/search-index.ts";
import { counterOf, distinctTerms } from "../base/search/terms.ts";
import type { MemoryFolders } from "./folders.ts";
import { type Memory, readMemory, type Stored } from "./memory.ts";
import { memoryFiles, readStored } from "./quick-read.ts";

const LONGEST_PROMPT = 4000;
const CANDIDATES = 40;
/** A memory that has this share of a prompt's telling words is about the same thing. */
const COVERING = 1 / 3;

/** Words that any request has, whatever it is about. */
const EVERYDAY = `please thanks thank hello hi hey ok okay yes yeah sure let go get give take make put keep use need want like
  know think see look show tell say ask try help start stop continue work write read add change update fix check find run call
  come leave bring turn set move mean seem feel explain describe
  new old good well way thing something anything one two first last next time today now right really many much still
  code file project task question answer user name type description`;

/** The memories that match a prompt well, best first. It reads every file, and so has no cache to go stale. */
export function recall(folders: MemoryFolders, prompt: string, project: string | undefined): Memory[] {
  const everyday = distinctTerms([EVERYDAY]);
  const wanted = new Set(
    [...distinctTerms([prompt.slice(0, LONGEST_PROMPT)])].filter((term) => term.length > 1 && !everyday.has(term)),
  );
  if (wanted.size === 0) return [];
  const countIn = counterOf(wanted);
  // Parsing costs more than all the rest, so words are counted in the text as it is stored.
  const counted = memoryFiles(folders).flatMap((file): Counted | [] => {
    const stored = readStored(file);
    return stored ? { stored, counts: countIn(`${stored.file} ${stored.text}`), length: stored.text.length } : [];
  });
  const having = new Map<string, number>();
  for (const { counts } of counted) for (const term of counts.keys()) having.set(term, (having.get(term) ?? 0) + 1);
  const average = counted.reduce((sum, { length }) => sum + length, 0) / counted.length;
  const scoreOf = ({ counts, length }: Counted): number =>
    [...counts].reduce(
      (sum, [term, count]) =>
        sum + rarityOf(having.get(term) ?? 0, counted.length) * saturated(count, length / average),
      0,
    );
  // 1 for a word that few memories have, and next to 0 for one that all have.
  const tells = (term: string): number =>
    Math.min(1, Math.log((counted.length + 1) / (having.get(term) ?? 1)) / Math.log(Math.min(counted.length + 1, 5)));

  return counted
    .filter(({ counts }) => counts.size > 0)
    .map((one) => ({ stored: one.stored, score: scoreOf(one) }))
    .sort((a, b) => b.score - a.score)
    .slice(0, CANDIDATES)
    .map(({ stored }) => readMemory(stored, project))
    .filter((memory) => matchesWell(memory, wanted, tells));
}

interface Counted {
  stored: Stored;
  counts: Map<string, number>;
  length: number;
}

/** One word in passing is not enough. A word of the title counts double, and a longer prompt needs more. */
function matchesWell(
  { name, description, content, fields }: Memory,
  wanted: Set<string>,
  tells: (term: string) => number,
): boolean {
  const title = distinctTerms([name, description, String(fields.tags ?? "")]);
  const body = distinctTerms([content]);
  const shared = [...wanted].filter((term) => title.has(term) || body.has(term));
  const evidence = shared.reduce((sum, term) => sum + tells(term) * (title.has(term) ? 2 : 1), 0);
  return shared.length >= COVERING * wanted.size || evidence >= Math.max(1.5, 0.7 * Math.sqrt(wanted.size));
}
