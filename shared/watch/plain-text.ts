import { closeSync, constants, openSync, readSync } from "node:fs";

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
  // A named pipe cannot hold up this opening, and refuses a read at a position.
  const descriptor = openSync(path, constants.O_RDONLY | (constants.O_NONBLOCK ?? 0));
  try {
    let filled = 0;
    for (let count = 1; count > 0; filled += count) {
      count = readSync(descriptor, scratch, filled, scratch.length - filled, filled);
    }
    return filled;
  } finally {
    closeSync(descriptor);
  }
}
