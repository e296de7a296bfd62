import { stripVTControlCharacters } from "node:util";

/** The code that starts each style, and the one that ends it alone. */
const CODES = {
  bold: [1, 22],
  dim: [2, 22],
  italic: [3, 23],
  underline: [4, 24],
  struck: [9, 29],
  red: [31, 39],
  green: [32, 39],
  yellow: [33, 39],
  blue: [34, 39],
  magenta: [35, 39],
  cyan: [36, 39],
} as const;

export type Style = keyof typeof CODES | "plain";

export function paint(text: string, style: Style): string {
  return style === "plain" || text === "" ? text : `\x1b[${CODES[style][0]}m${text}\x1b[${CODES[style][1]}m`;
}

const WIDE =
  /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Hangul}\p{Emoji_Presentation}\u3000-\u303f\uff01-\uff60]/gu;

export function widthOf(text: string): number {
  return [
    ...stripVTControlCharacters(text)
      .replace(/\p{Mark}/gu, "")
      .replace(WIDE, "  "),
  ].length;
}
