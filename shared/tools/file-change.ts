import { type StructuredPatchHunk, structuredPatch } from "diff";
import { decodeText, toLineFeeds } from "../base/files/decode.ts";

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

/** Undefined where working them out would take too long. */
export function hunksBetween(before: string, after: string, timeout = DIFF_MS): Hunk[] | undefined {
  return structuredPatch("", "", before, after, "", "", { context: 3, timeout })?.hunks;
}
