import { covers, findFences, type Span } from "../../base/text/fences.ts";
import type { InvocableDefinition } from "../entry.ts";
import { hintLength } from "./hints.ts";
import type { Placeholder } from "./placeholders.ts";

const AWK_OPTION = String.raw`-[^\s'"]{0,40}(?:'[^'\n]{0,40}'|"[^"\n]{0,40}")?|\w{1,40}=\S{0,80}|'[^'\n]{0,3}'|"[^"\n]{0,3}"`;
const AWK = new RegExp(
  String.raw`\b[gmn]?awk(?: +(?:${AWK_OPTION})){0,6} +('[^']{0,2000}'|"(?:[^"\\]|\\.){0,2000}")`,
  "g",
);
const AMOUNT_ENDING = /^(?:[.,]\d|[kKMB]\b)/;

/** How one file reads `$N`. */
export interface Positions {
  base: 0 | 1;
  /** The position that takes all remaining words, if one does. */
  last?: number;
  /** Whether a placeholder is one, rather than an amount, an awk field or a script's own parameter. */
  isReal(placeholder: Placeholder): boolean;
}

export function decidePositions(entry: InvocableDefinition, placeholders: Placeholder[], shell: Span[]): Positions {
  const { body, hint, argumentNames, argumentBase } = entry;
  const live = placeholders.filter(({ isEscaped }) => !isEscaped);
  const awk = [...body.matchAll(AWK)].map((match) => {
    const end = match.index + match[0].length;
    return { start: end - (match[1]?.length ?? 0), end };
  });
  const fences = findFences(body);
  const isProse = ({ start }: Placeholder): boolean => !covers(fences, start) || covers(shell, start);
  const isLookalike = ({ reference, start, end }: Placeholder): boolean =>
    reference.type === "position" &&
    !reference.isBraced &&
    (covers(awk, start) || AMOUNT_ENDING.test(body.slice(end, end + 2)));

  const candidates = live.filter((placeholder) => numberOf(placeholder) !== undefined && !isLookalike(placeholder));
  const inProse = new Set(candidates.filter(isProse).map(numberOf));
  const isIndexed = live.some(({ reference }) => reference.type === "word" && !reference.isNamed);
  const base = argumentBase ?? (inProse.has(0) || isIndexed ? 0 : 1);
  const declared = Math.max(hintLength(hint ?? ""), argumentNames.length);

  const real = new Set<number>();
  for (const placeholder of candidates.sort((a, b) => (numberOf(a) ?? 0) - (numberOf(b) ?? 0))) {
    const number = numberOf(placeholder) ?? 0;
    if (number < base || (declared === 0 && !inProse.has(number))) continue;
    const isBraced = "isBraced" in placeholder.reference && placeholder.reference.isBraced;
    const isExpected = number <= 1 || real.has(number - 1) || number - base < declared;
    if (isBraced || isExpected || (argumentBase !== undefined && number < 10)) real.add(number);
  }
  const isReal = (placeholder: Placeholder): boolean => {
    const number = numberOf(placeholder);
    if (placeholder.isEscaped) return !covers(awk, placeholder.start);
    return number === undefined || (real.has(number) && !isLookalike(placeholder));
  };
  const last = [...real].at(-1) ?? 0;
  const takesAll = live.some(
    (item) => (item.reference.type === "all" || item.reference.type === "from") && isReal(item),
  );
  return {
    base,
    isReal,
    last: base === 1 && !entry.syntax && !takesAll && last >= argumentNames.length ? last : undefined,
  };
}

function numberOf({ reference }: Placeholder): number | undefined {
  return "number" in reference ? reference.number : undefined;
}
