// Reads permission rules as people type them. A rule that takes rights away still holds when it is misspelt or misplaced.

import { visit } from "jsonc-parser";
import { asList, asObject } from "../base/json.ts";
import { lineLocator } from "../base/text/lines.ts";
import { isSlipOf } from "../base/text/near-names.ts";
import { canonicalTool, TOOL_NAMES } from "../permissions/known-tools.ts";
import { parseRule, parseRules, type Rule } from "../permissions/rule.ts";
import type { Report } from "./diagnostic.ts";
import type { JsonFile } from "./source-reader.ts";

export type RuleList = "deny" | "ask" | "allow";

/** Claude Code's tools whose names are only a slip away from one of Kitbag's. */
const OTHER_TOOLS = ["Task", "Cd", "LSP", "Artifact"];

/**
 * The rules of one list in a settings file, as it is now. `repaired` are those that Claude Code would pass over.
 * Each fault is reported.
 */
export function writtenRules(
  file: JsonFile,
  list: RuleList,
  root: string,
  report: Report,
): { sound: Rule[]; repaired: Rule[] } {
  const locate = lineLocator(file.text);
  // A file that does not parse has been reported as a whole.
  const complain = (item: unknown, cause: string, fix: string): unknown =>
    file.isBroken ||
    report({ severity: "error", code: "bad-rule", path: file.path, line: locate(JSON.stringify(item)), cause, fix });
  const inPlace = new Set(asList(asObject(file.value.permissions)[list]));
  const [sound, repaired]: [Rule[], Rule[]] = [[], []];
  for (const item of inPlace) {
    const rule = typeof item === "string" ? parseRule(item, root) : undefined;
    const meant = list === "allow" || typeof item !== "string" ? [] : meantBy(item, root);
    if (rule) sound.push(rule);
    repaired.push(...meant);
    if (rule && meant.length === 0) continue;
    const reading = meant.length > 0 ? ` Kitbag reads it as ${meant.map(({ text }) => text).join(" and ")}.` : "";
    complain(item, `${JSON.stringify(item)} is not a permission rule.${reading}`, "Write it as Tool or Tool(pattern).");
  }
  for (const item of list === "deny" ? strayDenials(file.text) : []) {
    if (inPlace.has(item)) continue;
    repaired.push(...parseRules([item], root), ...meantBy(item, root));
    const cause = `The rule ${item} is under a key that is misspelt, misplaced or repeated. Kitbag still applies it.`;
    complain(item, cause, 'Put it in the one list "deny" inside "permissions".');
  }
  return { sound, repaired };
}

/** The rules that a mistyped one stands for. None for a rule that is well formed, or beyond repair. */
function meantBy(typed: string, root: string): Rule[] {
  const rule = parseRule(typed, root);
  const meant = typed
    .split(/(?<=\))[\s,]+(?=[A-Z]\w+\()/)
    .map((part) => (rule && part === typed && isWellFormed(rule) ? part : withBrackets(part)))
    .map((part) => part.replace(/^\w+(?=\(|$)/, (name) => toolMeantBy(name, part !== name)));
  return meant.join() === typed ? [] : parseRules(meant, root);
}

function isWellFormed({ text, specifier = "" }: Rule): boolean {
  return !/^[^(]*\)$/.test(text) && !specifier.endsWith(":");
}

function withBrackets(typed: string): string {
  const known = TOOL_NAMES.toSorted((a, b) => b.length - a.length).find((name) => typed.trim().startsWith(name));
  const name = /^\s*([\w-]+)\s*[([]/.exec(typed)?.[1] ?? known;
  const pattern =
    name &&
    typed
      .trim()
      .slice(name.length)
      .replace(/^[\s([]+|[\s)\],;]+$/g, "")
      .replace(/:$/, ":*");
  return name && pattern ? `${name}(${pattern})` : (name ?? typed);
}

/** A bare name may be that of a tool which Kitbag has not heard of, so it must be a closer miss than one with a pattern. */
function toolMeantBy(name: string, hasPattern: boolean): string {
  if (canonicalTool(name) !== name || [...TOOL_NAMES, ...OTHER_TOOLS].includes(name)) return name;
  return TOOL_NAMES.find((tool) => isSlipOf(name, tool, hasPattern ? 2 : 1)) ?? name;
}

/** Every text that stands in a list called `deny`, or nearly so, at the top of the file or one level in. */
function strayDenials(text: string): string[] {
  const found: string[] = [];
  try {
    visit(text, {
      onLiteralValue(value, _offset, _length, _line, _column, pathOf) {
        const [key = "", ...above] = pathOf()
          .filter((step) => typeof step === "string")
          .reverse();
        const isNearTop = above.length === 0 || (above.length === 1 && isSlipOf(above[0] ?? "", "permissions", 3));
        const isDeny = /^den(?:y|ie)/i.test(key) || isSlipOf(key, "deny", 1);
        if (typeof value === "string" && isNearTop && isDeny && key !== "deniedMcpServers") found.push(value);
      },
    });
  } catch {
    // The parser recurses, so endless nesting overflows the stack.
  }
  return found;
}
