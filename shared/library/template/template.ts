import { covers, type Span } from "../../base/text/fences.ts";
import { lineCounter } from "../../base/text/lines.ts";
import type { InvocableDefinition } from "../entry.ts";
import { otherMentions, otherPlaceholders } from "./other-syntax.ts";
import { findPlaceholders, type Placeholder } from "./placeholders.ts";
import { decidePositions, type Positions } from "./positions.ts";

export interface Slot extends Pick<Placeholder, "reference" | "operator"> {
  written: string;
  operand: Piece[];
}

/** Literal text, or a place for a value. */
export type Piece = string | Slot;

export interface ShellPart {
  script: Piece[];
  written: string;
  line: number;
}

/** A body, parsed once. Values are put into it and never scanned. */
export interface Template {
  parts: (Piece | ShellPart)[];
  /** What follows each `@`. */
  mentions: Piece[][];
  positions: Positions;
  /** Every real placeholder, with its line. */
  slots: { slot: Slot; line: number }[];
}

interface ShellSpan extends Span {
  script: Span;
}

const templates = new WeakMap<object, Template>();

export function isShell(part: Piece | ShellPart): part is ShellPart {
  return typeof part !== "string" && "script" in part;
}

export function templateOf(entry: InvocableDefinition): Template {
  const template = templates.get(entry.document) ?? parse(entry);
  templates.set(entry.document, template);
  return template;
}

function parse(entry: InvocableDefinition): Template {
  const { body, syntax } = entry;
  const shell = syntax ? (syntax.shell?.(body) ?? []) : findShell(body);
  const find = (span: Span): Placeholder[] =>
    syntax ? otherPlaceholders(body, span, syntax, entry.argumentNames) : findPlaceholders(body, span, entry);
  const withNested = (item: Placeholder): Placeholder[] => [item, ...(item.operand ? find(item.operand) : [])];
  const all = find({ start: 0, end: body.length }).flatMap(withNested);
  const positions = decidePositions(entry, all, shell);

  const toSlot = ({ reference, operator, operand, start, end }: Placeholder): Slot => ({
    reference,
    operator,
    written: body.slice(start, end),
    operand: operand ? piecesOf(operand) : [],
  });
  const piecesOf = (span: Span): Piece[] => {
    const pieces: Piece[] = [];
    let at = span.start;
    for (const item of find(span).filter(positions.isReal)) {
      pieces.push(body.slice(at, item.start), item.isEscaped ? body.slice(item.start + 1, item.end) : toSlot(item));
      at = item.end;
    }
    return [...pieces, body.slice(at, span.end)];
  };

  const lineAt = lineCounter(body, entry.document.bodyLine);
  const parts = shell.flatMap((span, index) => [
    ...piecesOf({ start: shell[index - 1]?.end ?? 0, end: span.start }),
    { script: piecesOf(span.script), written: body.slice(span.start, span.end), line: lineAt(span.start) },
  ]);
  return {
    parts: [...parts, ...piecesOf({ start: shell.at(-1)?.end ?? 0, end: body.length })],
    mentions: (syntax ? otherMentions(body, syntax) : findMentions(body))
      .filter(({ start }) => !covers(shell, start))
      .map(piecesOf),
    positions,
    slots: all
      .filter((item) => !item.isEscaped && positions.isReal(item))
      .map((item) => ({ slot: toSlot(item), line: lineAt(item.start) })),
  };
}

function findShell(body: string): ShellSpan[] {
  const spans: ShellSpan[] = [];
  const opening = /(?<!\S)(?:!`([^`]+)`|```![ \t]*\n)/g;
  const closing = /\n[ \t]*```/g;
  let canClose = true;
  for (let match = opening.exec(body); match; match = opening.exec(body)) {
    const [start, from] = [match.index, opening.lastIndex];
    if (match[1] !== undefined) {
      if (!match[1].includes("\n\n")) spans.push({ start, end: from, script: { start: start + 2, end: from - 1 } });
      continue;
    }
    closing.lastIndex = from - 1;
    const fence: RegExpExecArray | null = canClose ? closing.exec(body) : null;
    canClose = fence !== null;
    if (!fence) continue;
    spans.push({ start, end: closing.lastIndex, script: { start: from, end: Math.max(from, fence.index) } });
    opening.lastIndex = closing.lastIndex;
  }
  return spans;
}

/** The path after each `@` that starts a word. */
export function findMentions(text: string): Span[] {
  return [...text.matchAll(/(?<![^\s([*"'])@(?:"([^"\n]{1,1024})"|((?:\\ |\S){1,1024}))/g)].map((match) => {
    const start = match.index + (match[1] ? 2 : 1);
    return { start, end: start + (match[1] ?? match[2] ?? "").length };
  });
}
