import { constants, openSync, readSync } from "node:fs";

/** Opens a file without waiting, as a named pipe would otherwise do for a writer. The caller closes it. */
export function openToRead(path: string): number {
  return openSync(path, constants.O_RDONLY | (constants.O_NONBLOCK ?? 0));
}

/** Reads from the start until the buffer is full or the file ends, and returns the count. A pipe refuses this. */
export function readInto(buffer: Buffer, descriptor: number): number {
  let filled = 0;
  for (let count = 1; count > 0 && filled < buffer.length; filled += count) {
    count = readSync(descriptor, buffer, filled, buffer.length - filled, filled);
  }
  return filled;
}
