import { oneLine } from "../base/text/lines.ts";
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

export function splitLines(text: string): string[] {
  const lines = text.split(/\r\n|\r|\n/);
  return lines.at(-1) === "" ? lines.slice(0, -1) : lines;
}

/** What a person wrote beside the pointers. */
export function typedLines(index: string): string[] {
  return splitLines(index).filter((line) => !pointedFile(line));
}
