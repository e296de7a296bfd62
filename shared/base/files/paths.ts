import { readlinkSync, realpathSync, type Stats, statSync } from "node:fs";
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { noteLook } from "./looks.ts";
import { isSamePath } from "./spelling.ts";

export function isInside(folder: string, path: string): boolean {
  const start = folder.endsWith(sep) ? folder : folder + sep;
  return isSamePath(path, folder) || isSamePath(path.slice(0, start.length), start);
}

/** Stats through links, or undefined for anything that cannot be reached. */
export function statOf(path: string): Stats | undefined {
  noteLook("kind", path);
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

export function linkTarget(path: string): string | undefined {
  noteLook("target", path);
  try {
    return resolve(realpathSync.native(dirname(path)), readlinkSync(path));
  } catch {
    return undefined;
  }
}

/** Where a path really leads, even if it does not exist yet: a write through a dangling link lands at its target. */
export function realPath(path: string, hops = 0): string {
  noteLook("target", path);
  try {
    return realpathSync.native(path);
  } catch {
    const parent = dirname(path);
    if (parent === path || hops > 128) return path;
    const target = linkTarget(path);
    return target ? realPath(target, hops + 1) : join(realPath(parent, hops + 1), basename(path));
  }
}

export function expandHome(path: string, home: string): string {
  return path === "~" || /^~[/\\]/.test(path) ? home + path.slice(1) : path;
}

export function toPosix(path: string): string {
  return sep === "/" ? path : path.replaceAll(sep, "/");
}

/** A path as a person would write it: relative when it lies in `base`. */
export function displayPath(path: string, base: string | undefined): string {
  return base && isAbsolute(path) && isInside(base, path) ? toPosix(relative(base, path)) || "." : path;
}
