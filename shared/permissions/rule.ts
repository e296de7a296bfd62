import { canonicalTool } from "./known-tools.ts";

/** A permission rule such as `Bash(git:*)`. */
export interface Rule {
  text: string;
  tool: string;
  /** Absent when the rule covers every use of the tool. */
  specifier?: string;
  /** The folder that a leading `/` in a path stands for. */
  root: string;
  /** The one folder that a relative path starts from. Without it, see `startsOf`. */
  start?: string;
}

export function parseRule(typed: string, root: string): Rule | undefined {
  const text = typed.trim();
  const [, name, bracketed, afterColon] = /^([\w*.-]+)(?:\((.*)\)|:(.+))?$/s.exec(text) ?? [];
  if (!name) return undefined;
  const tool = canonicalTool(name);
  let specifier = (bracketed ?? afterColon)?.trim();
  // To allow or deny the reading of notebooks says nothing of other files.
  if (name.toLowerCase() === "notebookread") specifier ??= "**/*.ipynb";
  if (tool === "Skill") specifier = specifier?.replace(/^\//, "");
  return { text, tool, root, specifier: /^:?\*?$/.test(specifier ?? "") ? undefined : specifier };
}

export function parseRules(texts: readonly string[] | undefined, root: string): Rule[] {
  return (texts ?? []).flatMap((text) => parseRule(text, root) ?? []);
}

/** Whether the rule speaks of this tool at all, whatever its specifier says. */
export function namesTool(rule: Rule, tool: string): boolean {
  if (rule.tool.startsWith("mcp__") && tool.startsWith(`${rule.tool}__`)) return true;
  return matchesWildcards(rule.tool, tool) || rule.tool === canonicalTool(tool);
}

/** `git:*` and `git *` match `git` and `git log`, but not `gitk`. Without a star the match is exact. */
export function matchesWords(specifier: string, text: string): boolean {
  if (!/[: ]\*$/.test(specifier)) return matchesWildcards(specifier, text);
  const prefix = specifier.slice(0, -2).trimEnd();
  const endings = specifier.endsWith(":*") && prefix.includes(" ") ? ["", " *", ":*"] : ["", " *"];
  return endings.some((ending) => matchesWildcards(prefix + ending, text));
}

export function matchesWildcards(pattern: string, text: string): boolean {
  const [first = "", ...others] = pattern.split("*");
  const last = others.pop();
  if (last === undefined) return pattern === text;
  if (!text.startsWith(first)) return false;
  let at = first.length;
  for (const piece of others) {
    const found = text.indexOf(piece, at);
    if (found === -1) return false;
    at = found + piece.length;
  }
  return text.length - last.length >= at && text.endsWith(last);
}
