import { join } from "node:path";
import { KitbagError, messageOf } from "../../shared/errors.ts";
import { realPath, statOf } from "../../shared/files/paths.ts";
import { withQueue } from "../../shared/files/write.ts";
import { LIMITS } from "../../shared/limits.ts";
import { log } from "../../shared/log.ts";
import { findProgram } from "../../shared/process/programs.ts";
import { runProgram } from "../../shared/process/run.ts";
import { projectRoot, type Settings } from "../../shared/settings/settings.ts";

export interface Worktree {
  path: string;
  branch: string;
  repository: string;
  /** The commit that it started from. */
  base: string;
}

/** A new worktree for a run, or the one that it had if that was kept. */
export async function openWorktree(settings: Settings, id: string, earlier?: Worktree): Promise<Worktree> {
  if (earlier && statOf(earlier.path)) return earlier;
  const root = projectRoot(settings);
  const fix = "Use a git repository with a commit, or remove `isolation: worktree` from the agent.";
  if (!root || !statOf(join(root, ".git")))
    throw new KitbagError(`The agent needs a worktree, but the project is not a git repository. ${fix}`);
  const [repository, path, branch] = [
    realPath(root),
    realPath(join(settings.kitbagHome, "worktrees", id)),
    `kitbag/${id}`,
  ];
  // git takes locks of its own, and fails where it could wait.
  return withQueue(repository, async () => {
    const base = await git(settings, repository, "rev-parse", "--verify", "HEAD");
    await git(settings, repository, "worktree", "add", "-b", branch, path, base);
    return { path, branch, repository, base };
  }).catch((error) => Promise.reject(new KitbagError(`The worktree was not made: ${messageOf(error)} ${fix}`)));
}

/** Removes the worktree and its branch if nothing in them has changed. Resolves to whether they are gone. */
export function closeWorktree(settings: Settings, { path, branch, repository, base }: Worktree): Promise<boolean> {
  return withQueue(repository, async () => {
    try {
      const changes = await git(settings, path, "status", "--porcelain", "--ignored", "--untracked-files=normal");
      if (changes !== "" || (await git(settings, path, "rev-parse", "HEAD", branch)) !== `${base}\n${base}`)
        return false;
      await git(settings, repository, "worktree", "remove", path);
      await git(settings, repository, "branch", "-D", branch);
    } catch (error) {
      log.warn(`${path}: The worktree was not cleared up: ${messageOf(error)}`);
    }
    return !statOf(path);
  });
}

async function git({ env }: Settings, cwd: string, ...args: string[]): Promise<string> {
  // A checkout would otherwise run the repository's hooks.
  const quiet = ["-c", "core.hooksPath=/dev/null", "-c", "core.fsmonitor=false"];
  const program = findProgram("git", env);
  if (!program) throw new KitbagError("git was not found on the PATH.");
  const { code, stdout, stderr } = await runProgram(program, [...quiet, ...args], {
    cwd,
    env,
    timeoutMs: LIMITS.gitMs,
    keep: LIMITS.attachment,
  });
  if (code !== 0) throw new KitbagError(stderr.trim());
  return stdout.trim();
}
