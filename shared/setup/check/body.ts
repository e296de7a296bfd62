import { KitbagError } from "../../base/errors.ts";
import { codeTester } from "../../base/text/fences.ts";
import type { Catalog } from "../../library/catalog.ts";
import type { Diagnostic } from "../../library/diagnostic.ts";
import type { Invocable } from "../../library/entry.ts";
import { trustFix, variablesOf } from "../../library/entry-policy.ts";
import { parseArguments } from "../../library/template/arguments.ts";
import { entryPolicy } from "../../library/template/expand.ts";
import { shellProblem } from "../../library/template/inline-shell.ts";
import { buildScript } from "../../library/template/shell-quoting.ts";
import { isShell, templateOf } from "../../library/template/template.ts";
import { fill, isArgument } from "../../library/template/values.ts";
import { asError, warning } from "./findings.ts";

const SAMPLE_ARGUMENTS = parseArguments("ARG");
const MOST_SHELL_LINES = 200;

/** Syntax from other guides that does nothing here, as in Claude Code. */
const INERT: [pattern: RegExp, code: string, cause: string, fix: string][] = [
  [
    /(?<!\S)!(?!important\b)[a-z.][\w./-]*(?=\s|$)/gm,
    "bare-shell",
    "A bare !command is not run.",
    "Put the command in backticks: !`command`.",
  ],
  [/\$\{CLAUDE_EFFORT\}/g, "effort-variable", "Kitbag does not fill in ${CLAUDE_EFFORT}.", "Write the level out."],
  [/\$IF\(/g, "if", "$IF(…) is not expanded.", "Use ${1:+text} or ${1:-default}."],
  [/(?<![{$])\{args\}/g, "brace-args", "{args} is a placeholder only in YAML skills.", "Write $ARGUMENTS."],
];

export function* checkBody(catalog: Catalog, entry: Invocable): Generator<Diagnostic> {
  // What follows is advice for files in Claude Code's form.
  if (entry.document.isTranslated) return yield* checkShell(catalog, entry);
  const isCode = codeTester(entry.body);
  for (const [pattern, kind, cause, fix] of INERT) {
    if (kind === "brace-args" && entry.hasBracePlaceholders) continue;
    const found = [...entry.body.matchAll(pattern)].find(({ index }) => !isCode(index));
    if (found) yield warning(entry, { offset: found.index }, kind, cause, fix);
  }

  const { slots, positions } = templateOf(entry);
  const argument = slots.find(({ slot }) => slot.reference.type !== "variable");
  if (argument && !entry.hint && entry.userInvocable && !entry.hasBracePlaceholders) {
    yield warning(
      entry,
      argument,
      "no-hint",
      "It takes arguments, and nothing tells people which.",
      'Add argument-hint, as in "<file> [focus]".',
    );
  }
  const position = slots.find(({ slot }) => slot.reference.type === "position" && /^\$\d/.test(slot.written));
  if (position && positions.base === 1 && entry.argumentBase === undefined && !entry.hasBracePlaceholders) {
    const cause = "Kitbag reads $1 as the first word, and Claude Code as the second.";
    yield warning(
      entry,
      position,
      "position-base",
      cause,
      "Write $ARGUMENTS[0] for the first word, which both read alike.",
    );
  }
  yield* checkShell(catalog, entry);
}

/** Nothing is run. A line that is refused fails its prompt, unless inline shell is off or the arguments decide. */
function* checkShell(catalog: Catalog, entry: Invocable): Generator<Diagnostic> {
  const { parts, positions } = templateOf(entry);
  const shell = parts.filter(isShell).slice(0, MOST_SHELL_LINES);
  const [first] = shell;
  if (!first) return;
  if (!entry.source.trusted) {
    yield warning(
      entry,
      first,
      "untrusted",
      "Its inline shell is off, because its source is not trusted.",
      `Run: ${trustFix(catalog.settings, entry.source)}`,
    );
  }
  const policy = { ...entryPolicy(catalog, { ...entry, source: { ...entry.source, trusted: true } }), trusted: true };
  for (const part of shell) {
    const filled = fill(part.script, { args: SAMPLE_ARGUMENTS, variables: variablesOf(catalog, entry), positions });
    const problem = problemOf(() => shellProblem(buildScript(filled), policy, !entry.limitsOnly));
    if (!problem) continue;
    const found = warning(entry, part, "shell-not-allowed", problem.cause, problem.fix);
    yield entry.source.trusted && !entry.limitsOnly && catalog.settings.features.inlineShell && !filled.some(isArgument)
      ? asError(found)
      : found;
  }
}

function problemOf(
  find: () => Pick<Diagnostic, "cause" | "fix"> | undefined,
): Pick<Diagnostic, "cause" | "fix"> | undefined {
  try {
    return find();
  } catch (error) {
    if (error instanceof KitbagError) return { cause: error.message, fix: "Until then the prompt fails." };
    throw error;
  }
}
