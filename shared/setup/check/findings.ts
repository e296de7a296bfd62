import { normaliseKey } from "../../base/frontmatter/keys.ts";
import { lineCounter } from "../../base/text/lines.ts";
import type { Diagnostic } from "../../library/diagnostic.ts";
import type { Entry } from "../../library/entry.ts";

/** A key of the frontmatter, an offset in the body, or a line of the file. */
export type Where = { key: string[] } | { offset: number } | { line: number };

export function warning(entry: Entry, where: Where, code: string, cause: string, fix: string): Diagnostic {
  return { severity: "warning", code, path: entry.path, line: lineOf(entry, where), cause, fix };
}

export function asError(diagnostic: Diagnostic): Diagnostic {
  return { ...diagnostic, severity: "error" };
}

export function atKey(...key: string[]): Where {
  return { key };
}

function lineOf({ document, body }: Entry, where: Where): number {
  if ("line" in where) return where.line;
  if ("offset" in where) return lineCounter(body, document.bodyLine)(where.offset);
  const keys = where.key.map(normaliseKey);
  const index = document.frontmatter
    .split("\n")
    .findIndex((line) => keys.includes(normaliseKey(line.split(":", 1)[0] ?? "")));
  return index === -1 ? 1 : document.frontmatterLine + index;
}
