import { resolve } from "node:path";
import { withoutNotingLooks } from "../base/files/looks.ts";
import { statOf } from "../base/files/paths.ts";
import { absolutePath } from "../base/files/spelling.ts";
import type { Access } from "./access.ts";
import type { ShellPlace } from "./policy.ts";

/** One call can name thousands of files by a pattern. */
const MOST_FILES = 200;

/**
 * The files that a call names: the one that it reads or writes, or those in its command that exist. These looks are
 * not noted, since any word of a command is tried as a path, and may be a secret.
 */
export async function filesTouchedBy({ reads, writes, runs }: Access, place: ShellPlace): Promise<string[]> {
  if (writes !== undefined) return [absolutePath(place.cwd, writes)];
  if (runs === undefined) return reads === undefined ? [] : [absolutePath(place.cwd, reads)].filter(isFile);
  const [{ analyseShell }, { pathsIn, possibleFolders }] = await Promise.all([
    import("./shell-line.ts"),
    import("./shell-paths.ts"),
  ]);
  const line = analyseShell(runs);
  const words = [...line.commands.flatMap((command) => command.words), ...line.reads, ...line.writes];
  const paths = withoutNotingLooks(() => {
    const folders = possibleFolders(line, place) ?? [place.cwd];
    return words.flatMap((word) => pathsIn(word, folders, place) ?? []);
  });
  return paths
    .slice(0, MOST_FILES)
    .filter(isFile)
    .map((path) => resolve(path));
}

function isFile(path: string): boolean {
  return withoutNotingLooks(() => statOf(path))?.isFile() === true;
}
