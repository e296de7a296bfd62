import { type Dirent, lstatSync, type Stats } from "node:fs";
import { dirname } from "node:path";
import { noteLook } from "../files/looks.ts";
import { realPath, statOf } from "../files/paths.ts";

/** A file or folder: the path by which it was found, and where that leads. */
export interface Place {
  name: string;
  path: string;
  real: string;
  kind: "file" | "folder" | "broken link";
}

export type NameKind = "file" | "folder" | "link";

/** The one hidden name that a listing keeps. It tells a plugin from a skill with no further look at the disk. */
export const PLUGIN_MARK = ".claude-plugin";

/** Hidden files, editors' temporary files and installed packages are never part of a library. */
export function isIgnoredName(name: string): boolean {
  if (name === PLUGIN_MARK) return false;
  return /^[.#]|^~\$|(?:~|\.sw[a-p]|\.tmp|___jb_\w+)$|^(?:node_modules|__pycache__|__MACOSX|Thumbs\.db|[Dd]esktop\.ini|Icon\r)$/.test(
    name,
  );
}

export function kindOf(item: Dirent | Stats): NameKind {
  if (item.isSymbolicLink()) return "link";
  return item.isDirectory() ? "folder" : "file";
}

export function kindAt(path: string): NameKind | undefined {
  noteLook("kind", path);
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
  if (stats) return { target: { real: realPath(path), kind: stats.isDirectory() ? "folder" : "file" }, anchor };
  while (anchor !== dirname(anchor) && !statOf(anchor)?.isDirectory()) anchor = dirname(anchor);
  return { anchor };
}

/** What shows that a file has changed. A missing file has none of it. */
export type Stamp = Partial<Pick<Stats, "ino" | "size" | "mtimeMs" | "ctimeMs">>;

export function stampOf({ ino, size, mtimeMs, ctimeMs }: Stats): Stamp {
  return { ino, size, mtimeMs, ctimeMs };
}

export function isSameStamp(a: Stamp | undefined, b: Stamp | undefined): boolean {
  return a?.ctimeMs === b?.ctimeMs && a?.mtimeMs === b?.mtimeMs && a?.size === b?.size && a?.ino === b?.ino;
}
