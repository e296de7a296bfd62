import { closeSync } from "node:fs";
import { openToRead, readInto } from "../files/descriptor.ts";

const scratch = Buffer.allocUnsafe(64 * 1024);

/**
 * The text of a small file of plain UTF-8, read with the fewest calls. Any other file, and any error, gives undefined
 * and is left to `readFileText`.
 */
export function readPlainText(path: string): string | undefined {
  try {
    const size = fillScratch(path);
    const text = size < scratch.length ? scratch.toString("utf8", 0, size) : "";
    return text === "" || text[0] === "\ufeff" || text.includes("\0") || text.includes("\ufffd") ? undefined : text;
  } catch {
    return undefined;
  }
}

function fillScratch(path: string): number {
  const descriptor = openToRead(path);
  try {
    return readInto(scratch, descriptor);
  } finally {
    closeSync(descriptor);
  }
}
