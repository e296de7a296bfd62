import { type StructuredPatchHunk, structuredPatch } from "diff";
import { decodeText, toLineFeeds } from "../base/files/decode.ts";
import { readIfPresent } from "../base/files/read.ts";
import { asString, type JsonObject } from "../base/json.ts";
import { LIMITS } from "../base/limits.ts";

const DIFF_MS = 500;

export type Hunk = StructuredPatchHunk;

/** What Write or Edit did to one file. */
export interface FileChange {
  /** The real path. */
  path: string;
  /** Absent for a new file. */
  before?: Buffer;
  after: Buffer;
  /** Empty for a new file, and where working it out would take too long. */
  patch: Hunk[];
}

/** The change, and the keys in which Claude Code tells hooks of it. */
export function describeChange(
  path: string,
  before: Buffer | undefined,
  after: Buffer,
): { change: FileChange; fields: { originalFile: string | null; structuredPatch: Hunk[]; userModified: false } } {
  const text = (bytes: Buffer): string => toLineFeeds(decodeText(bytes) ?? "");
  const originalFile = before ? text(before) : null;
  const patch = originalFile === null ? [] : (hunksBetween(originalFile, text(after)) ?? []);
  return {
    change: { path, before, after, patch },
    fields: { originalFile, structuredPatch: patch, userModified: false },
  };
}

/** What a Write or an Edit with this input would change in the file, as the lines of a diff. */
export function plannedDiff(path: string, { old_string, new_string, content, replace_all }: JsonObject): string[] {
  const [before, sought, put] = [textAt(path), old_string, new_string ?? content].map((text) =>
    toLineFeeds(asString(text) ?? ""),
  ) as [string, string, string];
  if (!sought) return diffBetween(before, put);
  // An edit that finds no place will fail, unless the file changes first.
  if (!before.includes(sought)) return diffBetween(sought, put);
  return diffBetween(before, replace_all ? before.split(sought).join(put) : before.replace(sought, () => put));
}

export function diffBetween(before: string, after: string): string[] {
  const marked = (mark: string, text: string): string[] =>
    text
      ? text
          .trimEnd()
          .split("\n")
          .map((line) => mark + line)
      : [];
  const hunks = before ? hunksBetween(before, after) : undefined;
  if (!hunks) return [...marked("-", before), ...marked("+", after)];
  return hunks.flatMap(({ oldStart, lines }) => [`@@ line ${oldStart}`, ...lines.filter((line) => line[0] !== "\\")]);
}

function textAt(path: string): string {
  try {
    return decodeText(readIfPresent(path, LIMITS.toolFile) ?? Buffer.alloc(0)) ?? "(a file that is not text)";
  } catch {
    return "(a file that cannot be read)";
  }
}

/** Undefined where working them out would take too long. */
function hunksBetween(before: string, after: string): Hunk[] | undefined {
  return structuredPatch("", "", before, after, "", "", { context: 3, timeout: DIFF_MS })?.hunks;
}
