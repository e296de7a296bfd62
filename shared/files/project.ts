import { existsSync } from "node:fs";
import { dirname, join } from "node:path";

/**
 * The folder and each one above it, up to the root of its repository. Outside a repository, the folder alone.
 * The climb stops below the home folder, so a dotfiles repository does not turn all of it into one project.
 */
export function levelsToRepositoryRoot(folder: string, home: string): string[] {
  const levels: string[] = [];
  for (let level = folder; level !== home && level !== dirname(level); level = dirname(level)) {
    levels.push(level);
    if (existsSync(join(level, ".git"))) return levels;
  }
  return [folder];
}
