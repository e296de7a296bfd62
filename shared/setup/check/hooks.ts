import { readText } from "../../base/files/read.ts";
import { LIMITS } from "../../base/limits.ts";
import { lineLocator } from "../../base/text/lines.ts";
import { readDeclarations } from "../../hooks/declarations.ts";
import type { Diagnostic } from "../../library/diagnostic.ts";

export function checkHooks({ hooks, path }: { hooks?: unknown; path: string }): Diagnostic[] {
  const { problems } = readDeclarations(hooks);
  const text = problems.length > 0 ? readText(path, LIMITS.settingsFile) : "";
  const lineOf = lineLocator(text);
  if (problems.length > 0) lineOf("hooks");
  return problems.map(({ isUnknownEvent, event, cause, fix }) => ({
    severity: isUnknownEvent ? "warning" : "error",
    code: isUnknownEvent ? "unknown-event" : "bad-hook",
    path,
    line: lineOf(event),
    cause,
    fix,
  }));
}
