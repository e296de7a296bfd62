// Files that only save time. Each is written whole, is the person's alone, and counts as missing unless this very build wrote it.

import { mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { codeOf } from "../errors.ts";
import { BUILD } from "../version.ts";

export function cacheFolder(kitbagHome: string): string {
  return join(kitbagHome, "cache");
}

function headerOf(content: Buffer): string {
  let sum = 0x811c9dc5;
  const words = new DataView(content.buffer, content.byteOffset, content.length);
  let at = 0;
  for (; at + 4 <= content.length; at += 4) sum = Math.imul(sum ^ words.getInt32(at), 0x01000193) ^ (sum >>> 15);
  for (; at < content.length; at++) sum = Math.imul(sum ^ words.getUint8(at), 0x01000193);
  return `1 ${BUILD} ${content.length} ${sum >>> 0}\n`;
}

export function readCache(path: string): Buffer | undefined {
  try {
    if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return undefined;
    const bytes = readFileSync(path);
    const content = bytes.subarray(bytes.indexOf(10) + 1);
    return bytes.toString("latin1", 0, bytes.length - content.length) === headerOf(content) ? content : undefined;
  } catch {
    return undefined;
  }
}

/** Empty content removes the file. So does a failure to write it, since what it held may have been deleted on purpose. */
export function writeCache(path: string, content: Buffer): void {
  const draft = `${path}.${process.pid}-${Math.random().toString(36).slice(2)}`;
  const attempt = (work: () => void): boolean => {
    try {
      work();
      return true;
    } catch {
      return false;
    }
  };
  const isWritten =
    content.length > 0 &&
    attempt(() => {
      mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
      writeFileSync(draft, Buffer.concat([Buffer.from(headerOf(content)), content]), { mode: 0o600 });
      renameSync(draft, path);
    });
  if (!isWritten)
    for (const one of [draft, path]) attempt(() => statSync(one, { throwIfNoEntry: false }) && rmSync(one));
}

/**
 * What shows any change to a path, also one that keeps its size and its modification time. It is undefined while the
 * last change is so recent that another could get the same time, and for a path that cannot be looked at.
 */
export function lastingStamp(path: string): string | undefined {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats) return "none";
    const tick = stats.ctimeMs % 1000 === 0 ? 2100 : 30;
    return Date.now() - stats.ctimeMs < tick
      ? undefined
      : `${stats.ino}-${stats.size}-${stats.mtimeMs}-${stats.ctimeMs}`;
  } catch (error) {
    return codeOf(error) === "ENOTDIR" ? "none" : undefined;
  }
}
