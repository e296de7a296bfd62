import type { Span } from "../../base/text/fences.ts";
import type { InvocableDefinition } from "../entry.ts";

export type Reference =
  | { type: "all" }
  /** `$ARGUMENTS[N]` and `$name`: one word, counted from 0. */
  | { type: "word"; index: number; isNamed: boolean }
  /** `$N` and `${@:N}`, as written. Which word that is depends on the file. */
  | { type: "position" | "from"; number: number; isBraced: boolean }
  /** It is typed as `name=value`. */
  | { type: "named"; name: string; takesAll: boolean }
  | { type: "variable"; name: string };

export interface Placeholder extends Span {
  reference: Reference;
  /** Written after a backslash, which `start` takes in. */
  isEscaped: boolean;
  /** For `${…:-default}` and `${…:+text}`. */
  operator?: "-" | "+";
  operand?: Span;
}

const VARIABLE = "CLAUDE_(?:PROJECT_DIR|SKILL_DIR|PLUGIN_ROOT|PLUGIN_DATA|SESSION_ID|USER_HOME)";
const OPERAND = String.raw`(?:[^{}\n]|\{[^{}\n]{0,100}\}){0,300}`;
const patterns = new Map<string, RegExp>();

type Dialect = Pick<InvocableDefinition, "argumentNames" | "hasBracePlaceholders">;

/** Everything in a span of the body that looks like a placeholder. positions.ts decides which `$N` really are. */
export function findPlaceholders(body: string, { start, end }: Span, dialect: Dialect): Placeholder[] {
  return [...body.slice(start, end).matchAll(patternFor(dialect))].map((match) => {
    const { backslash, bare, braced, operator, operand, word } = match.groups ?? {};
    const [from, to] = [start + match.index, start + match.index + match[0].length];
    const name = word ? { args: "ARGUMENTS", cwd: "workspaceFolder" }[word] : (bare ?? braced);
    return {
      start: from,
      end: to,
      reference: toReference(name ?? "", braced !== undefined, dialect.argumentNames),
      isEscaped: backslash !== undefined,
      operator: operator as Placeholder["operator"],
      operand: operand === undefined ? undefined : { start: to - 1 - operand.length, end: to - 1 },
    };
  });
}

function patternFor({ argumentNames, hasBracePlaceholders }: Dialect): RegExp {
  const names = argumentNames
    .filter((name) => /^\p{L}[\p{L}\d_-]{0,63}$/u.test(name))
    .sort((a, b) => b.length - a.length);
  const words = [VARIABLE, ...names.slice(0, 64)].join("|");
  const reference = String.raw`ARGUMENTS(?:\[\d+\])?|\d+|(?:${words})(?![\p{L}\d_])`;
  const braced = String.raw`\{(?<braced>${reference}|@:\d+|user_config\.[\w\-]{1,100})(?::(?<operator>[-+])(?<operand>${OPERAND}))?\}`;
  const braces = hasBracePlaceholders ? String.raw`|\{(?<word>args|cwd)\}` : "";
  const source = String.raw`(?<backslash>\\)?\$(?:(?<bare>${reference})|${braced})${braces}`;
  const pattern = patterns.get(source) ?? new RegExp(source, "gu");
  if (names.length === 0) patterns.set(source, pattern);
  return pattern;
}

function toReference(name: string, isBraced: boolean, argumentNames: string[]): Reference {
  if (name === "ARGUMENTS") return { type: "all" };
  if (name.startsWith("ARGUMENTS[")) return { type: "word", index: Number(name.slice(10, -1)), isNamed: false };
  if (name.startsWith("@:")) return { type: "from", number: Number(name.slice(2)), isBraced };
  if (/^\d/.test(name)) return { type: "position", number: Number(name), isBraced };
  const index = argumentNames.indexOf(name);
  return index === -1 ? { type: "variable", name } : { type: "word", index, isNamed: true };
}
