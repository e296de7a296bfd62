import { dirname } from "node:path";
import { isSamePath } from "../files/spelling.ts";

/** The folders in which a change can matter, each with the number of names in it if the scan listed it. */
export type Folders = ReadonlyMap<string, number | undefined>;

/** What the way to watch depends on. */
export interface Surroundings {
  platform: NodeJS.Platform;
  /** The real paths of folders that must not be watched as trees. */
  shallow(): string[];
}

/** A `tree` is watched with all below it, and so the folders there are `covered`. Any other is watched alone. */
export type Method = "tree" | "covered" | "alone";

/**
 * Windows cannot rename a folder above a watched one, and macOS fails near 4,096 watches. Both can watch a whole
 * tree instead, which Linux cannot.
 */
export function watchMethods(folders: Folders, { platform, shallow }: Surroundings): (folder: string) => Method {
  if (!watchesTrees(platform)) return () => "alone";
  const kept = shallow();
  const isLibrary = (folder: string): boolean =>
    folders.get(folder) !== undefined && !kept.some((other) => isSamePath(folder, other, platform));
  const isCovered = (folder: string, parent = dirname(folder)): boolean =>
    parent !== folder && (isLibrary(parent) || isCovered(parent));
  return (folder) => (isCovered(folder) ? "covered" : isLibrary(folder) ? "tree" : "alone");
}

export function watchesTrees(platform: NodeJS.Platform): boolean {
  return platform === "win32" || platform === "darwin";
}
