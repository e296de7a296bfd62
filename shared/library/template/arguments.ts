import { KitbagError } from "../../base/errors.ts";
import { formatSize, LIMITS } from "../../base/limits.ts";

export interface Word {
  value: string;
  /** The white space typed before it. */
  gap: string;
}

export interface Arguments {
  raw: string;
  words: Word[];
  /** Set when the words came from the fields of a form, so that `raw` does not show where each ends. */
  isForm?: boolean;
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

/** Each field of a form is one word, whatever it holds. One that was left empty keeps its place. */
export function fromFields(fields: string[], typed: string): Arguments {
  const values = fields.map((field) => field.trim());
  const filled = values.slice(0, values.findLastIndex(Boolean) + 1);
  const rest = parseArguments(typed);
  if (filled.length === 0) return rest;
  const { raw } = parseArguments([...filled, rest.raw].filter(Boolean).join(" "));
  const words = [...filled.map((value) => ({ value, gap: "" })), ...rest.words];
  return { raw, words: words.map(({ value, gap }) => ({ value, gap: gap || " " })), isForm: true };
}

/** What a person would type for these arguments. */
export function asTyped({ raw, words, isForm }: Arguments): string {
  const quoted = ({ value }: Word): string =>
    /^[^\s"']+$/.test(value) ? value : value.includes('"') ? `'${value}'` : `"${value}"`;
  return isForm ? words.map(quoted).join(" ") : raw;
}
