import { basename, dirname, join, resolve } from "node:path";
import { realPath, statOf } from "../files/paths.ts";
import { readText } from "../files/read.ts";

/** The nearest folder, from this one up, that git could take for a repository. A bare one needs no `.git`. */
export function nearestRepository(folder: string): { top: string; isBare: boolean } | undefined {
  for (let top = realPath(folder); ; top = dirname(top)) {
    const mayBeBare = statOf(join(top, "HEAD"))?.isFile() === true;
    if (statOf(join(top, ".git")) || mayBeBare) return { top, isBare: mayBeBare && !statOf(join(top, ".git", "HEAD")) };
    if (top === dirname(top)) return undefined;
  }
}

/** The checkout that a worktree was made from. Any other folder is its own. */
export function mainCheckout(root: string): string {
  const pointer = join(root, ".git");
  if (!statOf(pointer)?.isFile()) return root;
  const follow = (folder: string, file: string): string =>
    realPath(
      resolve(
        folder,
        readText(join(folder, file), 4096)
          .replace(/^gitdir:/, "")
          .trim(),
      ),
    );
  try {
    const own = follow(root, ".git");
    const common = follow(own, "commondir");
    // The other repository itself must record the worktree, or a downloaded folder could claim to be anyone's.
    if (dirname(own) !== join(common, "worktrees") || follow(own, "gitdir") !== pointer) return root;
    return basename(common) === ".git" ? dirname(common) : common;
  } catch {
    // A submodule has the pointer but neither of those files.
    return root;
  }
}

/** The branch that is checked out, read from git's own files. */
export function branchOf(root: string): string | undefined {
  try {
    const pointer =
      statOf(join(root, ".git"))?.isFile() &&
      readText(join(root, ".git"), 4096)
        .replace(/^gitdir:/, "")
        .trim();
    return /^ref: refs\/heads\/(.+)/.exec(readText(resolve(root, pointer || ".git", "HEAD"), 4096))?.[1];
  } catch {
    return undefined;
  }
}
