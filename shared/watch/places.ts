import { type Dirent, lstatSync, readdirSync, realpathSync, type Stats } from "node:fs";
import { dirname } from "node:path";
import { statOf } from "../files/paths.ts";

/** A file or folder: the path by which it was found, and where that leads. */
export interface Place {
  name: string;
  path: string;
  real: string;
  kind: "file" | "folder" | "broken link";
}

export type NameKind = "file" | "folder" | "link";

/** Hidden files, editors' temporary files and installed packages are never part of a library. */
export function isIgnoredName(name: string): boolean {
  return /^[.#]|^~\$|(?:~|\.sw[a-p]|\.tmp|___jb_\w+)$|^(?:node_modules|__pycache__|__MACOSX)$/.test(name);
}

function kindOf(item: Dirent | Stats): NameKind {
  if (item.isSymbolicLink()) return "link";
  return item.isDirectory() ? "folder" : "file";
}

export function listNames(folder: string): Map<string, NameKind> {
  const names = new Map<string, NameKind>();
  for (const item of readdirSync(folder, { withFileTypes: true })) {
    if (!isIgnoredName(item.name)) names.set(item.name, kindOf(item));
  }
  return names;
}

export function kindAt(path: string): NameKind | undefined {
  try {
    const stats = lstatSync(path, { throwIfNoEntry: false });
    return stats && kindOf(stats);
  } catch {
    return undefined;
  }
}

export interface Resolved {
  target?: Pick<Place, "real" | "kind">;
  /** The nearest folder above the path that exists: the one in which its coming or going shows. */
  anchor: string;
}

export function resolvePath(path: string): Resolved {
  let anchor = dirname(path);
  const stats = statOf(path);
  try {
    if (stats)
      return { target: { real: realpathSync.native(path), kind: stats.isDirectory() ? "folder" : "file" }, anchor };
  } catch {
    // It vanished between the two calls, so it is missing like any other.
  }
  while (anchor !== dirname(anchor) && !statOf(anchor)?.isDirectory()) anchor = dirname(anchor);
  return { anchor };
}

export function stampOf(stats: Stats | undefined): string {
  return stats ? `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}` : "";
}
