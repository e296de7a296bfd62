import { KitbagError } from "../errors.ts";
import { formatSize, LIMITS } from "../limits.ts";

export interface Word {
  value: string;
  /** The white space typed before it. */
  gap: string;
}

export interface Arguments {
  raw: string;
  words: Word[];
}

/** Quotes group words. A lone apostrophe and backslashes are ordinary characters. */
export function parseArguments(typed: string): Arguments {
  if (Buffer.byteLength(typed) > LIMITS.arguments) {
    const limit = formatSize(LIMITS.arguments);
    throw new KitbagError(`The arguments are over the limit of ${limit}. Put the text in a file and pass its path.`);
  }
  const raw = typed.trim();
  // A quote opens at the start of a word or after `=`, and closes at the end of a word.
  const word = /(\s*)(?:([^\s"'=]*=)?(?:"([^"]*)"|'((?:[^']|(?<=\w)'(?=\w)){0,4096})')(?!\S)|(\S+))/g;
  const words = [...raw.matchAll(word)].map(([, gap = "", key = "", double, single, plain]) => ({
    gap,
    value: plain ?? key + (double ?? single),
  }));
  return { raw, words };
}

export function joinWords(words: Word[]): string {
  return words.map(({ gap, value }, index) => (index === 0 ? value : gap + value)).join("");
}
