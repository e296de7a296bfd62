import { join } from "node:path";
import { readIfPresent, storedText } from "../base/files/read.ts";
import { writeAtomically } from "../base/files/write.ts";
import { LIMITS } from "../base/limits.ts";
import { INDEX_FILE, INDEX_LINES, splitLines } from "./index-file.ts";

/** Rewrites the lines of a folder's index, keeping its encoding mark and line endings. The caller holds the lock. */
export async function editIndex(folder: string, edit: (lines: string[]) => string[]): Promise<void> {
  const path = join(folder, INDEX_FILE);
  const text = readIndex(folder);
  const mark = text.startsWith("\ufeff") ? "\ufeff" : "";
  const lines = splitLines(text.slice(mark.length));
  const edited = edit(lines);
  if (edited.length === lines.length && edited.every((line, index) => line === lines[index])) return;
  const ending = text.includes("\r\n") ? "\r\n" : "\n";
  await writeAtomically(path, mark + edited.map((line) => line + ending).join(""));
}

export function readIndex(folder: string): string {
  const path = join(folder, INDEX_FILE);
  const bytes = readIfPresent(path, LIMITS.settingsFile);
  return bytes ? storedText(path, bytes).text : "";
}

/** Adds lines at the end, then drops the oldest generated ones to fit. A line that a person wrote always stays. */
export function appendWithinLimit(lines: string[], added: string[], isGenerated: (line: string) => boolean): string[] {
  let excess = lines.length + added.length - INDEX_LINES;
  return [...lines, ...added].filter((line) => !(excess > 0 && isGenerated(line) && excess--));
}
