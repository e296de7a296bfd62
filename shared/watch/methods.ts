import { dirname } from "node:path";
import { realPath } from "../files/paths.ts";
import { isSamePath } from "../files/spelling.ts";

/** The folders in which a change can matter, each with the number of names in it if the scan listed it. */
export type Folders = ReadonlyMap<string, number | undefined>;

/** What the way to watch depends on. */
export interface Surroundings {
  platform: NodeJS.Platform;
  home: string;
  projectLevels: string[];
}

/** A `tree` is watched with all below it, and so the folders there are `covered`. Any other is watched alone. */
export type Method = "tree" | "covered" | "alone";

/**
 * Windows cannot rename a folder above a watched one, and macOS fails near 4,096 watches. Both can watch a whole
 * tree instead, which Linux cannot. Home and the project are too large and too busy for that.
 */
export function watchMethods(
  folders: Folders,
  { platform, home, projectLevels }: Surroundings,
): (folder: string) => Method {
  if (!watchesTrees(platform)) return () => "alone";
  const busy = [home, ...projectLevels].map((folder) => realPath(folder));
  const isLibrary = (folder: string): boolean =>
    folders.get(folder) !== undefined && !busy.some((other) => isSamePath(folder, other, platform));
  const isCovered = (folder: string, parent = dirname(folder)): boolean =>
    parent !== folder && (isLibrary(parent) || isCovered(parent));
  return (folder) => (isCovered(folder) ? "covered" : isLibrary(folder) ? "tree" : "alone");
}

export function watchesTrees(platform: NodeJS.Platform): boolean {
  return platform === "win32" || platform === "darwin";
}
