// Notes every look that a process takes at the disk, so that a later process can tell whether it would see the same.

import { lstatSync, realpathSync, statSync } from "node:fs";
import { codeOf } from "../errors.ts";
import { lastingStamp, readCache, writeCache } from "./cache.ts";

/** What a path is and what a file holds, the names in a folder, or where links lead. */
type Look = "kind" | "names" | "target";

/** A look with its path, and what it showed. Undefined means that a later change might not show. */
export type Looks = Map<string, string | undefined>;

export type SavedLooks = [look: string, shown: string | undefined][];

let noted: Looks | undefined;

export function startNotingLooks(): Looks {
  noted = new Map();
  return noted;
}

/** For looks that the later process takes again by itself. */
export function withoutNotingLooks<Result>(work: () => Result): Result {
  return notingIn(undefined, work);
}

function notingIn<Result>(looks: Looks | undefined, work: () => Result): Result {
  const paused = noted;
  noted = looks;
  try {
    return work();
  } finally {
    noted = paused;
  }
}

/** Call this before the look itself, so that a change in between counts as a change. */
export function noteLook(look: Look, path: string): void {
  const key = `${look} ${path}`;
  if (noted && !noted.has(key)) noted.set(key, lookAgain(key));
}

/** Whether each look shows today what it showed then. */
export function areUnchanged(looks: SavedLooks): boolean {
  return looks.every(([look, shown]) => shown !== undefined && lookAgain(look) === shown);
}

/**
 * What `work` returns, from the cache file at `path` if the `key` and all that it looked at are unchanged.
 * The key must stand for everything but the disk that the result depends on, and the result must be plain JSON.
 */
export function cachedWhileUnchanged<Result>(path: string, key: string, work: () => Result): Result {
  const stored = readCache(path);
  const saved: { key: string; looks: SavedLooks; result: Result } | undefined = stored && JSON.parse(String(stored));
  if (saved?.key === key && areUnchanged(saved.looks)) return saved.result;
  const looks: Looks = new Map();
  const result = notingIn(looks, work);
  writeCache(path, Buffer.from(JSON.stringify({ key, looks: [...looks], result })));
  return result;
}

function lookAgain(key: string): string | undefined {
  const path = key.slice(key.indexOf(" ") + 1);
  try {
    const own = lstatSync(path, { throwIfNoEntry: false });
    if (!own) return "none";
    const stats = own.isSymbolicLink() ? statSync(path, { throwIfNoEntry: false }) : own;
    if (!stats) return `broken link ${own.ctimeMs}`;
    if (key.startsWith("target")) return realpathSync.native(path);
    // A folder's times change with every file that is made in it, which matters only to whoever has listed it.
    const stamp =
      stats.isDirectory() && key.startsWith("kind")
        ? `folder ${stats.ino} ${stats.mode} ${stats.uid}`
        : lastingStamp(path);
    return stamp && `${own.isSymbolicLink()} ${stamp}`;
  } catch (error) {
    return codeOf(error) === "ENOTDIR" ? "none" : undefined;
  }
}
