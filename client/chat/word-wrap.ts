import { stripVTControlCharacters } from "node:util";
import { widthOf } from "./paint.ts";

/** What stands before the words of a list item or a quote. The lines that follow are indented to match. */
const LEAD = /^[\s│]*(?:(?:[-*+•☐☑]|\d+[.)])\s+)?/;
const FENCE = /^\s*(?:```|~~~|───(?: |$))/;

/** Breaks lines between words as the text arrives. Lines of code are left whole, so that they can be copied. */
export class WordWrap {
  /** The current line so far, without its colours. */
  #line = "";
  #column = 0;
  /** Spaces, and a word that more text could lengthen. */
  #held = "";
  #isInCode = false;

  constructor(private readonly width: () => number) {}

  /** Returns what can be shown now. */
  push(text: string): string {
    const pieces = (this.#held + text).match(/\n|[^\S\n]*\S+|[^\S\n]+/g) ?? [];
    const last = pieces.at(-1) ?? "\n";
    // Text in a script without spaces must not wait for one.
    this.#held = last !== "\n" && last.length < 40 ? (pieces.pop() ?? "") : "";
    return pieces.map((piece) => this.#place(piece)).join("");
  }

  /** Returns all that was held, and starts afresh. */
  end(): string {
    const rest = this.#place(this.#held);
    [this.#line, this.#column, this.#held, this.#isInCode] = ["", 0, "", false];
    return rest;
  }

  #place(piece: string): string {
    if (piece === "\n") {
      if (FENCE.test(this.#line)) this.#isInCode = !this.#isInCode;
      [this.#line, this.#column] = ["", 0];
      return piece;
    }
    const [size, width] = [widthOf(piece), this.width()];
    this.#line += stripVTControlCharacters(piece);
    const indent = (LEAD.exec(this.#line)?.[0] ?? "").replace(/[^│]/g, " ").slice(0, width / 2);
    const breaks = !this.#isInCode && /^\s/.test(piece) && this.#column + size > width && this.#column > indent.length;
    if (breaks && piece.trim() === "") return "";
    this.#column = breaks ? widthOf(indent + piece.trimStart()) : this.#column + size;
    if (this.#column > width) this.#column %= width;
    return breaks ? `\n${indent}${piece.trimStart()}` : piece;
  }
}

export function wrapped(text: string, width: number): string {
  const wrap = new WordWrap(() => width);
  return wrap.push(text) + wrap.end();
}
