import { join } from "node:path";
import { readIfPresent, storedText } from "../files/read.ts";
import { writeAtomically } from "../files/write.ts";
import { LIMITS } from "../limits.ts";
import { oneLine } from "../text/lines.ts";
import type { Note } from "./memory.ts";

export const INDEX_FILE = "MEMORY.md";
/** The most of an index that goes into a prompt. */
export const INDEX_LINES = 200;
export const INDEX_BYTES = 25_000;

export function indexLine({ name, description }: Note, target: string): string {
  const label = oneLine(name, 120).replace(/[\\[\]]/g, "\\$&");
  const link = target.replace(/[ ()]/g, (char) => `%${char.charCodeAt(0).toString(16)}`);
  return `- [${label}](${link}) — ${oneLine(description, 150)}`.trimEnd();
}

/** The file that a line of the index stands for, if the line is a plain pointer. */
export function pointedFile(line: string): string | undefined {
  const link = /^[-*] \[(?:[^\\\]]|\\.){0,500}\]\((?:\.\/)?([^)]{1,500})\)/.exec(line)?.[1];
  return link?.replace(/%2[089]/g, decodeURIComponent);
}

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

export function splitLines(text: string): string[] {
  const lines = text.split(/\r\n|\r|\n/);
  return lines.at(-1) === "" ? lines.slice(0, -1) : lines;
}

/** Adds lines at the end, then drops the oldest generated ones to fit. A line that a person wrote always stays. */
export function appendWithinLimit(lines: string[], added: string[], isGenerated: (line: string) => boolean): string[] {
  let excess = lines.length + added.length - INDEX_LINES;
  return [...lines, ...added].filter((line) => !(excess > 0 && isGenerated(line) && excess--));
}
