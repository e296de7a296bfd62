import { stemmer } from "stemmer";

export const STOP_WORDS = new Set(
  `a about after again all also am an and any are as at be because been before being both but by can could did do does
   doing don down during each few for from further had has have having he her here hers herself him himself his how i if
   in into is it its itself just ll me might more most must my myself no nor not now of off on once only or other our
   ours out over own re s same shall she should so some such t than that the their theirs them themselves then there
   these they this those through to too under until up us ve very was we were what when where which while who whom whose
   why will with would you your yours yourself d m`.split(/\s+/),
);

/** Past forms that no stemmer can lead back to their verb. */
const IRREGULAR = new Map(
  `ate:eat began:begin begun:begin bought:buy broke:break broken:break brought:bring built:build came:come caught:catch
   children:child chose:choose chosen:choose drew:draw driven:drive drove:drive felt:feel flew:fly forgot:forget
   found:find gave:give given:give gone:go got:get grew:grow heard:hear held:hold kept:keep knew:know known:know lost:lose
   made:make meant:mean met:meet paid:pay people:person ran:run said:say saw:see seen:see sent:send sold:sell spent:spend
   spoke:speak taken:take taught:teach thought:think threw:throw told:tell took:take went:go won:win written:write
   wrote:write`
    .split(/\s+/)
    .map((pair) => pair.split(":") as [string, string]),
);

/** Scripts that put no spaces between words. */
const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}]/u;
const NOT_ASCII = /[\u0080-\uffff]/;
const PLAIN_LETTERS: Record<string, string> = { ß: "ss", ø: "o", ł: "l", đ: "d", æ: "ae", œ: "oe", ı: "i" };
const MOST_REMEMBERED = 50_000;

const remembered = new Map<string, string[]>();
let segmenter: Intl.Segmenter | undefined;

/** Calls `take` with each search term in the text, as often as it occurs. */
export function forEachTerm(text: string, take: (term: string) => void): void {
  const words = NOT_ASCII.test(text)
    ? text.normalize("NFKC").match(/[\p{L}\p{N}\p{M}]{1,200}/gu)
    : text.match(/[A-Za-z0-9]{1,200}/g);
  for (const word of words ?? []) {
    let terms = remembered.get(word);
    if (!terms) {
      if (remembered.size >= MOST_REMEMBERED) remembered.clear();
      terms = UNSPACED.test(word) ? segment(word) : termsOf(word);
      remembered.set(word, terms);
    }
    for (const term of terms) take(term);
  }
}

export function distinctTerms(texts: string[]): Set<string> {
  const terms = new Set<string>();
  for (const text of texts) forEachTerm(text, (term) => terms.add(term));
  return terms;
}

/** Counts these terms in a text as `forEachTerm` would, but passes over the words that cannot give one. */
export function counterOf(wanted: Set<string>): (text: string) => Map<string, number> {
  // A stem is the start of its word but for these endings, as in happy, filing and possibility.
  const starts = [...wanted].map((term) => term.replace(/(?<=b)le?$|(?<=.)[ie]$/, ""));
  const irregular = [...IRREGULAR].flatMap(([past, verb]) => (wanted.has(stemmer(verb)) ? past : []));
  const plain = [...starts, ...irregular].filter((start) => /^[a-z0-9]+$/.test(start));
  const likely = new RegExp(`(?:${plain.join("|")})[a-z0-9]*`, "gi");
  const likelyWords = (text: string): string[] =>
    (plain.length > 0 ? [...text.matchAll(likely)] : []).map(({ 0: rest, index }) => {
      let start = index;
      while (/[a-z0-9]/i.test(text.charAt(start - 1))) start--;
      return text.slice(start, index + rest.length);
    });
  // The segmenter is slow to load, and is needed only if a term in such a script is wanted.
  const isUnspacedWanted = [...wanted].some((term) => NOT_ASCII.test(term));
  const normalise = (text: string): string =>
    isUnspacedWanted ? text.normalize("NFKC") : text.normalize("NFKC").split(UNSPACED).join(" ");
  return (text) => {
    const counts = new Map<string, number>();
    const normal = NOT_ASCII.test(text) ? normalise(text) : text;
    const hasOtherLetters = NOT_ASCII.test(normal) && /(?![a-zA-Z0-9])[\p{L}\p{N}\p{M}]/u.test(normal);
    forEachTerm(hasOtherLetters ? normal : likelyWords(normal).join(" "), (term) => {
      if (wanted.has(term)) counts.set(term, (counts.get(term) ?? 0) + 1);
    });
    return counts;
  };
}

/** `parseHTTPHeader` is found whole, and by `parse`, `http` and `header`. */
function termsOf(word: string): string[] {
  const plain = word.normalize("NFD").replace(/[\u0300-\u036f]/g, "");
  const parts = plain.split(/(?<=\p{Ll})(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})/u);
  return (parts.length > 1 ? [plain, ...parts] : parts)
    .map((part) => part.toLowerCase().replace(/[ßøłđæœı]/g, (letter) => PLAIN_LETTERS[letter] ?? letter))
    .filter((part) => !STOP_WORDS.has(part))
    .map((part) => stemmer(IRREGULAR.get(part) ?? part));
}

function segment(run: string): string[] {
  segmenter ??= new Intl.Segmenter(undefined, { granularity: "word" });
  const words = [...segmenter.segment(run)].map((piece) => piece.segment);
  // Where a word ends depends on its neighbours, so pairs of characters catch what the segmenter cuts differently.
  const pairs = [...run.matchAll(/(?=(\p{sc=Han}{2}))/gu)].map((match) => match[1] ?? "");
  const meaningful = words.filter((word) => !/^[\p{sc=Hiragana}的了是在和我]$/u.test(word));
  return [...new Set([...meaningful.flatMap((word) => (UNSPACED.test(word) ? word : termsOf(word))), ...pairs])];
}
