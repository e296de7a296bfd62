// Decides whether an item matches a prompt well enough to be put before a model that did not ask for it.

import { memoise } from "../memoise.ts";
import { rankByTerms, type TermCounts } from "./search-index.ts";
import { counterOf, distinctTerms } from "./terms.ts";

const LONGEST_PASSAGE = 4000;
/** A longer prompt may be a paste with a question before or after it. */
const LONGEST_QUESTION = 600;
/** An item that has this share of a prompt's keywords is about the same thing. */
const COVERING = 1 / 3;
/** Words that any request has, whatever it is about. */
const EVERYDAY = `please thanks thank hello hi hey ok okay yes yeah sure let go get give take make put keep use need want like
know think see look show tell say ask try help start stop continue work write read add change update fix check find run call
come leave bring turn set move mean seem feel explain describe
new old good well way thing something anything one two first last next time today now right really many much still
code file project task question answer user name type description`;
/** Hosts wrap their own notices in such tags, and report them as prompts. */
const HOST_TAGS =
  /<((?:task|subagent|system)[-_](?:notification|reminder)|local-command-[a-z]+|bash-(?:stdout|stderr)|ide_[a-z_]+|environment_context|turn_aborted|teammate-message)\b.*?(?:<\/\1>|$)/gs;

/** A prompt without what the host put into it. */
export function personsWords(prompt: string): string {
  return /^\s*<(?:task|subagent)[-_]notification>/.test(prompt) ? "" : prompt.replace(HOST_TAGS, "").trim();
}

/** The keywords of each part of a prompt that may be the question. */
export function keywordSetsOf(prompt: string): Set<string>[] {
  const text = personsWords(prompt);
  const lines = text.length > LONGEST_QUESTION ? text.split("\n").filter((line) => /\p{L}/u.test(line)) : [];
  const last = (lines.at(-1) ?? "").slice(-LONGEST_QUESTION);
  const lastSentence = /(?<=[.!?] )[^.!?]+\?\s*$/.exec(last)?.[0] ?? last.slice(-200);
  const ends = text.length > LONGEST_PASSAGE ? [text.slice(-LONGEST_PASSAGE)] : [];
  const passages = lines.length > 0 ? [lastSentence, last, (lines[0] ?? "").slice(0, LONGEST_QUESTION)] : [];
  const everyday = distinctTerms([EVERYDAY]);
  return [...new Set([...passages, text.slice(0, LONGEST_PASSAGE), ...ends])]
    .map((passage) => new Set([...distinctTerms([passage])].filter((term) => term.length > 1 && !everyday.has(term))))
    .filter(({ size }) => size > 0);
}

export interface ItemWords {
  title: string[];
  body: string[];
  /** Words that a request for it might have, and that it lacks itself. */
  keywords?: string[];
}

const counterFor = memoise(counterOf);

/** The prompt's terms that the item has, if they are enough. One word in passing is not. */
export function evidenceFor(
  { title, body, keywords = [] }: ItemWords,
  wanted: Set<string>,
  counts: Pick<TermCounts<unknown>, "size" | "postingsOf">,
): string[] | undefined {
  const countIn = counterFor(wanted);
  const termsIn = (texts: string[]): Set<string> => new Set(countIn(texts.join(" ")).keys());
  const [inTitle, inBody, inKeywords] = [termsIn(title), termsIn(body), termsIn(keywords)];
  // 1 for a word that few items have, and next to 0 for one that all have.
  const weightOf = (term: string): number =>
    Math.min(
      1,
      Math.log((counts.size + 1) / ((counts.postingsOf(term)?.length ?? 2) / 2)) /
        Math.log(Math.min(counts.size + 1, 5)),
    );
  const own = [...wanted].filter((term) => inTitle.has(term) || inBody.has(term));
  const all = [...wanted].filter((term) => own.includes(term) || inKeywords.has(term));
  // A word of the title counts double, and a longer prompt needs more.
  const isEnough = (terms: string[], titles: Set<string>[], factor: number): boolean =>
    terms.reduce((sum, term) => sum + weightOf(term) * (titles.some((one) => one.has(term)) ? 2 : 1), 0) >=
    Math.max(1.5, factor * Math.sqrt(wanted.size));
  const passesAlone = own.length >= COVERING * wanted.size || isEnough(own, [inTitle], 0.7);
  // Keywords also bring chance matches, and more of them as the items grow.
  return passesAlone ||
    (keywords.length > 0 && isEnough(all, [inTitle, inKeywords], 0.5 + 0.15 * Math.log(counts.size + 1)))
    ? all
    : undefined;
}

/** For items that have no index: those that match a prompt well, best first. */
export function bestMatches<T>(items: T[], prompt: string, wordsOf: (item: T) => ItemWords, candidates: number): T[] {
  const sets = keywordSetsOf(prompt);
  if (sets.length === 0) return [];
  const countIn = counterOf(new Set(sets.flatMap((terms) => [...terms])));
  const postings = new Map<string, { pairs: number[]; length: number }>();
  const lengths = items.map((item, slot) => {
    const { title, body } = wordsOf(item);
    const text = [...title, ...body].join(" ");
    for (const [term, count] of countIn(text)) {
      const own = postings.get(term) ?? { pairs: [], length: 0 };
      own.length = own.pairs.push(slot, count);
      postings.set(term, own);
    }
    return text.length;
  });
  const counts = {
    items,
    lengths,
    size: items.length,
    totalLength: lengths.reduce((sum, own) => sum + own, 0),
    postingsOf: (term: string) => postings.get(term),
  };
  return [
    ...new Set(
      sets.flatMap((wanted) =>
        rankByTerms(counts, wanted, candidates).filter((item) => evidenceFor(wordsOf(item), wanted, counts)),
      ),
    ),
  ];
}
