import { highlightLast } from "./highlight.ts";
import { inline, isUnclosed, LONGEST_PIECE, renderTable } from "./markdown-inline.ts";
import { paint } from "./paint.ts";

const LINES_OF_CONTEXT = 40;

/** Markdown for a terminal, as it arrives. Text is held only until its look is certain, and never drawn twice. */
export class MarkdownStream {
  /** What is left of the current line. */
  #held = "";
  #isBegun = false;
  #fence: { mark: string; language: string; lines: string[] } | undefined;
  #table: string[] = [];

  constructor(private readonly width: () => number) {}

  /** Returns what can be shown now. */
  push(text: string): string {
    const lines = (this.#held + text).split("\n");
    this.#held = lines.pop() ?? "";
    return lines.map((line) => this.#wholeLine(line)).join("") + this.#settledWords();
  }

  /** Returns all that was held, and starts afresh. */
  end(): string {
    const rest = (this.#held === "" ? "" : this.#wholeLine(this.#held)) + this.#endTable();
    [this.#held, this.#isBegun, this.#fence] = ["", false, undefined];
    return rest;
  }

  #wholeLine(line: string): string {
    if (this.#isBegun) {
      this.#isBegun = false;
      return `${inline(line)}\n`;
    }
    if (this.#fence || !/^\s*\|/.test(line)) return `${this.#endTable()}${this.#code(line) ?? prose(line)}\n`;
    this.#table.push(line.trim());
    return "";
  }

  /** Undefined for a line that is no part of a code block. */
  #code(line: string): string | undefined {
    const [, mark = "", info = ""] = /^\s*(`{3,}(?!.*`)|~{3,})\s*(\S*)/.exec(line) ?? [];
    const fence = this.#fence;
    if (fence && !(mark.startsWith(fence.mark) && info === "")) {
      fence.lines = [...fence.lines.slice(-LINES_OF_CONTEXT), line];
      return highlightLast(fence.lines, fence.language);
    }
    if (!mark) return undefined;
    this.#fence = fence ? undefined : { mark, language: info.toLowerCase(), lines: [] };
    return paint(fence ? "───" : `─── ${info}`, "dim");
  }

  /** A paragraph is one long line, so it is shown word by word. */
  #settledWords(): string {
    const head = this.#held.slice(0, this.#held.lastIndexOf(" ") + 1);
    const isProse =
      this.#isBegun || (!this.#fence && !/^\s*(?:[|#]|```|~~~)/.test(head) && /\p{L}.* .* /u.test(head.slice(0, 200)));
    if (!isProse || (head.length <= LONGEST_PIECE && isUnclosed(head))) return "";
    const shown = this.#isBegun ? inline(head) : this.#endTable() + prose(head);
    [this.#held, this.#isBegun] = [this.#held.slice(head.length), true];
    return shown;
  }

  #endTable(): string {
    const lines = this.#table.length > 0 ? renderTable(this.#table.splice(0), this.width()) : [];
    return lines.map((line) => `${line}\n`).join("");
  }
}

function prose(line: string): string {
  const [, level, title = ""] = /^ {0,3}(#{1,6}) +(.*)/.exec(line) ?? [];
  if (level) return paint(paint(inline(title), "bold"), level.length <= 2 ? "underline" : "plain");
  if (/^ {0,3}([-*_])(?: *\1){2,} *$/.test(line)) return paint("─".repeat(40), "dim");
  const [start = "", quotes = "", indent, bullet, box] =
    /^((?: {0,3}> ?)*)(\s*)(?:([-*+]) +(\[[ xX]\] )?)?/.exec(line) ?? [];
  const mark = box ? (box === "[ ] " ? "☐ " : "☑ ") : bullet ? "• " : "";
  return paint(quotes.replace(/ *> ?/g, "│ "), "dim") + indent + mark + inline(line.slice(start.length));
}
