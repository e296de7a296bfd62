import { Lexer, type MarkedToken, type Token } from "marked";
import { paint, widthOf } from "./paint.ts";

/** The lexer's time grows faster than the text, so a longer piece is shown as it is. */
export const LONGEST_PIECE = 4000;

export function inline(text: string): string {
  return text.length > LONGEST_PIECE ? text : painted(Lexer.lexInline(text));
}

/** Whether the text starts a span, such as bold, that more text could close. */
export function isUnclosed(text: string): boolean {
  return Lexer.lexInline(text).some(
    ({ type, raw }) => type === "text" && /`|\[[^\]]*$|\]\(|~~|(?<!\w)[*_]+[^\s*_]/.test(raw),
  );
}

function painted(tokens: Token[]): string {
  const one = (token: MarkedToken): string => {
    switch (token.type) {
      case "strong":
        return paint(painted(token.tokens), "bold");
      case "em":
        return paint(painted(token.tokens), "italic");
      case "del":
        return token.raw.startsWith("~~") ? paint(painted(token.tokens), "struck") : token.raw;
      case "codespan":
        return paint(token.text, "cyan");
      case "link":
        // The address is always in view, so that a label cannot pass for another.
        return (
          paint(painted(token.tokens), "underline") +
          (token.raw.startsWith("[") ? paint(` (${token.href})`, "dim") : "")
        );
      default:
        return token.type === "escape" ? token.text : token.raw;
    }
  };
  return (tokens as MarkedToken[]).map(one).join("");
}

/** Rows that form no table come back as lines. A table that is too wide becomes a list for each row. */
export function renderTable(lines: string[], width: number): string[] {
  const [token, ...others] = new Lexer().lex(lines.join("\n")) as MarkedToken[];
  if (token?.type !== "table" || others.length > 0) return lines.map(inline);
  const head = token.header.map(({ tokens }) => paint(painted(tokens), "bold"));
  const rows = token.rows.map((row) => row.map(({ tokens }) => painted(tokens)));
  const widths = head.map((_, at) => Math.max(...[head, ...rows].map((row) => widthOf(row[at] ?? ""))));
  if (widths.reduce((sum, own) => sum + own + 3, -3) > width && rows.length > 0)
    return rows.flatMap((row, index) => [...(index > 0 ? [""] : []), ...row.map((cell, at) => `${head[at]}: ${cell}`)]);
  const padded = (cell: string, at: number): string => {
    const gap = " ".repeat((widths[at] ?? 0) - widthOf(cell));
    return token.align[at] === "right" ? gap + cell : cell + gap;
  };
  const line = (row: string[]): string => row.map(padded).join(paint(" │ ", "dim")).trimEnd();
  return [line(head), paint(widths.map((own) => "─".repeat(own)).join("─┼─"), "dim"), ...rows.map(line)];
}
