import { readText } from "../../base/files/read.ts";
import { LIMITS } from "../../base/limits.ts";
import { lineLocator } from "../../base/text/lines.ts";
import { isSlipOf } from "../../base/text/near-names.ts";
import { readDeclarations } from "../../hooks/declarations.ts";
import type { Diagnostic } from "../../library/diagnostic.ts";
import { TOOL_NAMES } from "../../permissions/known-tools.ts";

export function checkHooks({ hooks, path }: { hooks?: unknown; path: string }): Diagnostic[] {
  const { problems: malformed, declarations } = readDeclarations(hooks);
  const unmatched = declarations.flatMap(({ event, matcher }) =>
    (/Tool|Permission/.test(event)
      ? (/^\^\(\?:(.*)\)\$$/.exec(matcher?.source ?? "")?.[1]?.split("|") ?? [])
      : []
    ).flatMap((word) => {
      const meant = TOOL_NAMES.find((tool) => !matcher?.test(tool) && isSlipOf(word, tool, 1));
      return meant
        ? {
            isUnknownEvent: false,
            isSlip: true,
            event,
            cause: `The matcher "${word}" matches no tool.`,
            fix: `Did you mean ${meant}?`,
          }
        : [];
    }),
  );
  const problems = [...malformed.map((problem) => ({ ...problem, isSlip: false })), ...unmatched];
  const text = problems.length > 0 ? readText(path, LIMITS.settingsFile) : "";
  const lineOf = lineLocator(text);
  if (problems.length > 0) lineOf("hooks");
  return problems.map(({ isUnknownEvent, isSlip, event, cause, fix }) => ({
    severity: isUnknownEvent || isSlip ? "warning" : "error",
    code: isSlip ? "unknown-matcher" : isUnknownEvent ? "unknown-event" : "bad-hook",
    path,
    line: lineOf(event),
    cause,
    fix,
  }));
}
