import { type Dirent, lstatSync, readdirSync, readFileSync, readlinkSync, rmSync } from "node:fs";
import { isAbsolute, join, relative } from "node:path";
import { codeOf } from "../../base/errors.ts";
import { isInside, linkTarget, realPath, statOf, toPosix } from "../../base/files/paths.ts";
import { sha256 } from "../../base/text/hashes.ts";

/** Every file and link below a folder. No link is followed. */
export function* filesIn(folder: string): Generator<string> {
  for (const child of childrenOf(folder)) {
    const path = join(folder, child.name);
    if (child.isDirectory()) yield* filesIn(path);
    else yield path;
  }
}

function childrenOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch (error) {
    // Git may be at work in it.
    if (codeOf(error) === "ENOENT") return [];
    throw error;
  }
}

/** An empty file counts too, so that millions of them are over any limit. */
export function sizeOf(folder: string): number {
  const sizes = [...filesIn(folder)].map((path) => lstatSync(path, { throwIfNoEntry: false })?.size ?? 0);
  return sizes.reduce((sum, size) => sum + Math.max(size, 1024), 0);
}

/** Deletes the links that lead out of a folder or nowhere, and returns their names. */
export function dropLinksOut(folder: string): string[] {
  const out = [...filesIn(folder)]
    .filter((path) => linkTarget(path))
    .filter((path) => isAbsolute(readlinkSync(path)) || !statOf(path) || !isInside(realPath(folder), realPath(path)));
  for (const path of out) rmSync(path);
  return out.map((path) => toPosix(relative(folder, path)));
}

/** By each file's path from the folder. */
export type FileHashes = Map<string, string>;

export function hashesIn(folder: string): FileHashes {
  const bytesOf = (file: string): Buffer => (linkTarget(file) ? readlinkSync(file, "buffer") : readFileSync(file));
  return new Map([...filesIn(folder)].sort().map((file) => [toPosix(relative(folder, file)), sha256(bytesOf(file))]));
}
