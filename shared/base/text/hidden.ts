/** Tag characters and rows of variation selectors can spell out whole sentences, which a model reads and no editor shows. */
const SMUGGLED = /(\u{1f3f4}[\u{e0061}-\u{e007a}]{5}\u{e007f})|[\u{e0000}-\u{e007f}]+|\p{Variation_Selector}{2,}/gu;
const INVISIBLE = /[\p{Bidi_Control}\p{Variation_Selector}\u200b-\u200d\u2060-\u2064\ufeff\u3164\uffa0]+/gu;
const RIGHT_TO_LEFT = /[\p{sc=Arabic}\p{sc=Hebrew}\p{sc=Syriac}\p{sc=Thaana}\p{sc=Nko}]/u;
/** What a joiner or a selector can belong to: an emoji, or a letter of a script that shapes its letters. */
const SHAPED =
  /[\p{Extended_Pictographic}\p{Emoji_Modifier}\p{Mark}\p{Symbol}]|(?![\p{sc=Latin}\p{sc=Cyrillic}\p{sc=Greek}])\p{Letter}/u;

/** The flags of England, Scotland and Wales are made of tag characters too, and stay. */
export function withoutHidden(text: string): string {
  return text.replace(SMUGGLED, "$1");
}

export interface Hidden {
  line: number;
  /** Such as `U+200B`, each once. */
  characters: string[];
  /** Whether it can spell out text, and so is taken out of what Kitbag serves. */
  isRemoved: boolean;
}

/** The lines with invisible characters that can hide or reorder text, less those that an emoji or a script needs. */
export function findHidden(text: string): Hidden[] {
  return text
    .replace(/^\ufeff/, "")
    .split("\n")
    .flatMap((line, at) => {
      const smuggled = [...line.matchAll(SMUGGLED)].flatMap(([run, flag]) => (flag ? [] : run));
      const stray = [...line.matchAll(INVISIBLE)]
        .filter(({ 0: run, index }) => !isNeeded(run, line, index))
        .map(([run]) => run);
      const codes = [...new Set([...smuggled, ...stray].join(""))].map(
        (char) => `U+${char.codePointAt(0)?.toString(16).toUpperCase()}`,
      );
      return codes.length > 0 ? { line: at + 1, characters: codes, isRemoved: smuggled.length > 0 } : [];
    });
}

function isNeeded(run: string, line: string, index: number): boolean {
  const before = [...line.slice(Math.max(0, index - 2), index)].at(-1) ?? "";
  if ([...run].length > 2 || /[\u202d\u202e]/.test(run)) return false;
  if (/\p{Bidi_Control}/u.test(run)) return RIGHT_TO_LEFT.test(line);
  if (/^[\ufe0e\ufe0f]$/.test(run)) return /\p{Emoji}|\P{ASCII}/u.test(before);
  // Thai and its neighbours mark the ends of words with a space of no width.
  if (/[^\p{Join_Control}\p{Variation_Selector}]/u.test(run))
    return run === "\u200b" && /[\p{sc=Thai}\p{sc=Khmer}\p{sc=Lao}\p{sc=Myanmar}\p{sc=Tibetan}]/u.test(before);
  return SHAPED.test(before) && /\P{ASCII}/u.test(before);
}

export function describeHidden({ characters, isRemoved }: Hidden): string {
  const named = `${characters.slice(0, 3).join(", ")}${characters.length > 3 ? ", …" : ""}`;
  return isRemoved
    ? `The line holds invisible text (${named}), which Kitbag does not serve and other tools may.`
    : `The line holds invisible characters (${named}) that can hide or reorder text.`;
}
