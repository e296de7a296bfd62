// The counts of the memories' words, kept on disk for a process that runs once. It is only a cache: each file's stamp is
// compared on every use, and a missing or damaged index is built again.

import { join } from "node:path";
import { cacheFolder, lastingStamp, readCache, writeCache } from "../base/files/cache.ts";
import type { Postings, TermCounts } from "../base/search/search-index.ts";
import { forEachTerm } from "../base/search/terms.ts";
import { quickHash } from "../base/text/hashes.ts";
import type { MemoryFolders } from "./folders.ts";
import type { MemoryType } from "./kinds.ts";
import { type Memory, readMemory } from "./memory.ts";
import { type MemoryFile, memoryFiles, readStored } from "./quick-read.ts";
import { weightedTexts } from "./ranking.ts";
import { isSearched } from "./snapshot.ts";

export type Indexed = MemoryFile & Pick<Memory, "type">;

/** One line of the index: `STAMP/FILE\tTYPE\tLENGTH TERM:COUNT TERM:COUNT`. */
interface IndexRow {
  file: Indexed;
  length: number;
  line: Buffer;
}

export function indexFileOf(kitbagHome: string, folder: string): string {
  return join(cacheFolder(kitbagHome), `memories-${quickHash(folder)}`);
}

/** With no `kitbagHome`, no index is read or written. */
export function indexedMemories(kitbagHome: string | undefined, folders: MemoryFolders): TermCounts<Indexed> {
  const parts = [...folders].map(([scope, folder]) =>
    indexOf(kitbagHome && indexFileOf(kitbagHome, folder), memoryFiles(new Map([[scope, folder]]))),
  );
  const rows = parts.flatMap((part) => part.rows);
  const postingsOf = memoiseBy((term: string): Postings => {
    const [pairs, mark] = [[] as number[], `${term}:`];
    let slot = 0;
    for (const { bytes, rows: own } of parts) {
      let [at, end] = [0, own[0]?.line.length ?? 0];
      for (let found = bytes.indexOf(mark); found !== -1; found = bytes.indexOf(mark, found + 1)) {
        // Spaces are so common that a search which starts with one is slow.
        if (bytes[found - 1] !== 32) continue;
        while (found >= end) end += own[++at]?.line.length ?? bytes.length;
        const digits = found + Buffer.byteLength(mark);
        pairs.push(slot + at, Number.parseInt(bytes.toString("latin1", digits, digits + 8), 10));
      }
      slot += own.length;
    }
    return { pairs, length: pairs.length };
  });
  const lengths = rows.map(({ length }) => length);
  return {
    size: rows.length,
    items: rows.map(({ file }) => file),
    lengths,
    totalLength: lengths.reduce((sum, own) => sum + own, 0),
    postingsOf,
  };
}

function memoiseBy<T>(work: (key: string) => T): (key: string) => T {
  const known = new Map<string, T>();
  return (key) => known.get(key) ?? (known.set(key, work(key)).get(key) as T);
}

/** The rows of these files as they are now. The index on disk is brought up to date on the way. */
function indexOf(path: string | undefined, files: MemoryFile[]): { rows: IndexRow[]; bytes: Buffer } {
  const stored = (path && readCache(path)) || Buffer.alloc(0);
  const known = new Map<string, { type: string; length: number; line: Buffer; at: number }>();
  for (let start = 0, end = stored.indexOf(10); end !== -1; start = end + 1, end = stored.indexOf(10, start)) {
    const [key = "", type = "", length] = stored.toString("latin1", start, stored.indexOf(32, start)).split("\t");
    known.set(key, { type, length: Number(length), line: stored.subarray(start, end + 1), at: known.size });
  }
  let isCurrent = true;
  const rows: IndexRow[] = [];
  for (const file of files) {
    const stamp = lastingStamp(file.path);
    // A file that was written a moment ago could change again under the same stamp.
    const key = `${stamp ?? "new"}/${quickHash(file.file)}`;
    const row = stamp === undefined ? undefined : known.get(key);
    const fresh = row
      ? { file: { ...file, type: row.type as MemoryType }, length: row.length, line: row.line }
      : rowOf(file, key);
    if (fresh && row?.at !== rows.length) isCurrent = false;
    if (fresh) rows.push(fresh);
  }
  if (isCurrent && rows.length === known.size && rows.length > 0) return { rows, bytes: stored };
  const bytes = Buffer.concat(rows.map(({ line }) => line));
  if (path) writeCache(path, bytes);
  return { rows, bytes };
}

function rowOf(file: MemoryFile, key: string): IndexRow | undefined {
  const stored = readStored(file);
  const memory = stored && readMemory(stored);
  if (!memory || !isSearched(memory)) return undefined;
  const counts = new Map<string, number>();
  for (const [text, weight] of weightedTexts(memory))
    forEachTerm(text, (term) => counts.set(term, (counts.get(term) ?? 0) + weight));
  const length = [...counts.values()].reduce((sum, count) => sum + count, 0);
  const terms = [...counts].map(([term, count]) => `${term}:${count}`).join(" ");
  return {
    file: { ...file, type: memory.type },
    length,
    line: Buffer.from(`${key}\t${memory.type}\t${length} ${terms}\n`),
  };
}
