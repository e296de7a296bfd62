import { join } from "node:path";
import { KitbagError, messageOf } from "../../shared/base/errors.ts";
import { realPath, statOf } from "../../shared/base/files/paths.ts";
import { withQueue } from "../../shared/base/files/write.ts";
import { repositoryRisk, runGit } from "../../shared/base/git/door.ts";
import { log } from "../../shared/base/log.ts";
import type { Catalog } from "../../shared/library/catalog.ts";
import { projectRoot, type Settings } from "../../shared/settings/settings.ts";
import { trustCommand } from "../../shared/settings/trust.ts";

export interface Worktree {
  path: string;
  branch: string;
  repository: string;
  /** The commit that it started from. */
  base: string;
}

/** A new worktree for a run, or the one that it had if that was kept. */
export async function openWorktree({ settings, trusted }: Catalog, id: string, earlier?: Worktree): Promise<Worktree> {
  if (earlier && statOf(earlier.path)) return earlier;
  const root = projectRoot(settings);
  const fix = "Use a git repository with a commit, or remove `isolation: worktree` from the agent.";
  if (!root || !statOf(join(root, ".git")))
    throw new KitbagError(`The agent needs a worktree, but the project is not a git repository. ${fix}`);
  const risk = !trusted && repositoryRisk(root, settings.env);
  if (risk)
    throw new KitbagError(`The agent needs a worktree, but ${risk}. To allow it, run: ${trustCommand(settings)}`);
  const [repository, path, branch] = [
    realPath(root),
    realPath(join(settings.kitbagHome, "worktrees", id)),
    `kitbag/${id}`,
  ];
  // git takes locks of its own, and fails where it could wait.
  return withQueue(repository, async () => {
    const base = await runGit(repository, settings.env, "rev-parse", "--verify", "HEAD");
    await runGit(repository, settings.env, "worktree", "add", "-b", branch, path, base);
    return { path, branch, repository, base };
  }).catch((error) => Promise.reject(new KitbagError(`The worktree was not made: ${messageOf(error)} ${fix}`)));
}

/** Removes the worktree and its branch if nothing in them has changed. Resolves to whether they are gone. */
export function closeWorktree(settings: Settings, { path, branch, repository, base }: Worktree): Promise<boolean> {
  return withQueue(repository, async () => {
    try {
      const changes = await runGit(
        path,
        settings.env,
        "status",
        "--porcelain",
        "--ignored",
        "--untracked-files=normal",
      );
      if (changes !== "" || (await runGit(path, settings.env, "rev-parse", "HEAD", branch)) !== `${base}\n${base}`)
        return false;
      await runGit(repository, settings.env, "worktree", "remove", path);
      await runGit(repository, settings.env, "branch", "-D", branch);
    } catch (error) {
      log.warn(`${path}: The worktree was not cleared up: ${messageOf(error)}`);
    }
    return !statOf(path);
  });
}
