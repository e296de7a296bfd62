import { resolve } from "node:path";
import { statOf } from "../base/files/paths.ts";
import { absolutePath } from "../base/files/spelling.ts";
import type { Access } from "./access.ts";
import type { ShellPlace } from "./policy.ts";

/** One call can name thousands of files by a pattern. */
export const MOST_FILES = 200;

/** The files that a call names: the one that it reads or writes, or those in its command that exist. */
export async function filesTouchedBy({ reads, writes, runs }: Access, policy: ShellPlace): Promise<string[]> {
  const isFile = (path: string): boolean => statOf(path)?.isFile() === true;
  if (writes !== undefined) return [absolutePath(policy.cwd, writes)];
  if (runs === undefined) return reads === undefined ? [] : [absolutePath(policy.cwd, reads)].filter(isFile);
  const [{ analyseShell }, { pathsIn, possibleFolders }] = await Promise.all([
    import("../permissions/shell-line.ts"),
    import("../permissions/shell-paths.ts"),
  ]);
  const line = analyseShell(runs);
  const folders = possibleFolders(line, policy) ?? [policy.cwd];
  const words = [...line.commands.flatMap((command) => command.words), ...line.reads, ...line.writes];
  return words
    .flatMap((word) => pathsIn(word, folders, policy) ?? [])
    .slice(0, MOST_FILES)
    .filter(isFile)
    .map((path) => resolve(path));
}
