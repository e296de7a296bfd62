import { displayPath } from "../base/files/paths.ts";
import type { FileError } from "../base/files/read.ts";

export interface Diagnostic {
  /** An error means that something does not load or run. Whatever works is at most a warning. */
  severity: "error" | "warning";
  /** A warning that is only a matter of style. */
  isAdvice?: true;
  /** Groups diagnostics of one kind. */
  code: string;
  path: string;
  line: number;
  cause: string;
  fix: string;
}

export type Report = (diagnostic: Diagnostic) => void;

/** A diagnostic about a whole file or folder. */
export function aboutFile(
  severity: Diagnostic["severity"],
  code: string,
  path: string,
  cause: string,
  fix: string,
): Diagnostic {
  return { severity, code, path, line: 1, cause, fix };
}

export function unreadable(path: string, { reason, fix }: FileError): Diagnostic {
  return aboutFile("error", "unreadable", path, reason, fix);
}

export function formatDiagnostic({ path, line, cause, fix }: Diagnostic, project?: string): string {
  return `${displayPath(path, project)}:${line}: ${cause} ${fix}`;
}
