import { spawnSync } from "node:child_process";
import { join, resolve } from "node:path";
import { KitbagError, messageOf } from "../errors.ts";
import { isInside, realPath, statOf } from "../files/paths.ts";
import { LIMITS } from "../limits.ts";
import type { Environment } from "../process/environment.ts";
import { findProgram } from "../process/programs.ts";
import { runProgram } from "../process/run.ts";
import { isHarmless } from "./harmless-config.ts";
import { mainCheckout, nearestRepository } from "./repository.ts";

const LOOK_MS = 3000;
const DEEPEST_SUBMODULE = 4;

/**
 * The one door to git, for Kitbag's own calls and for those that run unasked. A repository's config can name
 * programs in many ways. The door switches off the few that can be, and stays shut for any key that is not known.
 * A command that has leave to commit or to push keeps the repository's hooks and its remotes.
 */
export function doorEnvironment(env: Environment, mayWrite = false): Environment {
  const off = Object.entries({ "core.fsmonitor": "false", ...(!mayWrite && { "core.hooksPath": "/dev/null" }) });
  const first = Number(env.GIT_CONFIG_COUNT) || 0;
  const settings = off.flatMap(([key, value], at) => [
    [`GIT_CONFIG_KEY_${first + at}`, key],
    [`GIT_CONFIG_VALUE_${first + at}`, value],
  ]);
  return {
    ...env,
    ...Object.fromEntries(settings),
    GIT_CONFIG_COUNT: String(first + off.length),
    // Before 2.31, git knows only this form.
    GIT_CONFIG_PARAMETERS: [env.GIT_CONFIG_PARAMETERS ?? [], off.map((pair) => `'${pair.join("=")}'`)].flat().join(" "),
    // A partial clone would fetch what it lacks, by a program of its choice.
    ...(!mayWrite && { GIT_ALLOW_PROTOCOL: "none", GIT_OPTIONAL_LOCKS: "0" }),
  };
}

/** Why git may not be let into this folder's repository without trust, if it may not. */
export function repositoryRisk(folder: string, env: Environment, depth = 0): string | undefined {
  const found = nearestRepository(folder);
  if (!found) return undefined;
  const { top, isBare } = found;
  if (isBare) return `${top} looks like a bare repository, whose config is a plain file`;
  try {
    const [own = "", common = ""] = look(top, env, "rev-parse", "--git-dir", "--git-common-dir")
      .trim()
      .split("\n")
      .map((path) => realPath(resolve(top, path)));
    const isSubmodule = isInside(join(nearestRepository(join(top, ".."))?.top ?? top, ".git", "modules"), own);
    if (!(isInside(mainCheckout(top), common) || isSubmodule) || statOf(join(common, "objects", "info", "alternates")))
      return `the repository in ${top} draws on another`;
    const files = [join(common, "config"), join(own, "config.worktree")].filter((file) => statOf(file));
    const settings = files.flatMap((file) =>
      look(top, env, "config", "--file", file, "--no-includes", "--list", "-z").split("\0"),
    );
    const isOwnTree = (setting: string): boolean =>
      setting.startsWith("core.worktree\n") && realPath(resolve(own, setting.slice(14))) === top;
    const risky = settings.find((setting) => setting !== "" && !isHarmless(setting) && !isOwnTree(setting));
    if (risky) return `the git config in ${top} sets ${risky.split("\n")[0]}, which is not known to be harmless`;
    return submoduleRisk(top, env, depth);
  } catch (error) {
    return `the repository in ${top} cannot be checked (${messageOf(error)})`;
  }
}

/** `git status` runs git again in each submodule, under that one's config. */
function submoduleRisk(top: string, env: Environment, depth: number): string | undefined {
  const paths = look(top, env, "ls-files", "--stage", "-z").match(/(?<=(?:^|\0)160000 \w+ \d\t)[^\0]+/g) ?? [];
  for (const path of paths.map((inner) => join(top, inner))) {
    if (depth >= DEEPEST_SUBMODULE || path.includes("\ufffd")) return `the submodule ${path} cannot be checked`;
    const risk = statOf(join(path, ".git")) && repositoryRisk(path, env, depth + 1);
    if (risk) return risk;
  }
  return undefined;
}

/** Every path that the repository has or had, or undefined if that takes too long to tell. */
export function pathsEverTracked(folder: string, env: Environment): string[] | undefined {
  const top = nearestRepository(folder)?.top;
  if (!top) return [];
  try {
    const history = [
      "log",
      "--all",
      "--reflog",
      "--root",
      "-m",
      "--no-renames",
      "--no-show-signature",
      "--format=",
      "--name-only",
      "-z",
    ];
    const names = look(top, env, "ls-files", "-z") + look(top, env, ...history);
    return [...new Set(names.split("\0"))].filter(Boolean).map((name) => join(top, name));
  } catch {
    return undefined;
  }
}

/** Kitbag's own call. The caller has made sure that the repository is trusted, or has no risk. */
export async function runGit(cwd: string, env: Environment, ...args: string[]): Promise<string> {
  const options = { cwd, env: doorEnvironment(env), timeoutMs: LIMITS.gitMs, keep: LIMITS.attachment };
  const { code, stdout, stderr } = await runProgram(gitProgram(env), args, options);
  if (code !== 0) throw new KitbagError(stderr.trim());
  return stdout.trim();
}

function look(cwd: string, env: Environment, ...args: string[]): string {
  const options = {
    cwd,
    env: doorEnvironment(env),
    timeout: LOOK_MS,
    maxBuffer: LIMITS.peerMessage,
    windowsHide: true,
  };
  const { status, stdout, stderr, error } = spawnSync(gitProgram(env), args, { ...options, encoding: "utf8" });
  if (status !== 0) throw error ?? new Error(stderr.trim().split("\n")[0]);
  return stdout;
}

export function gitProgram(env: Environment): string {
  const program = findProgram("git", env);
  if (!program) throw new KitbagError("git was not found on the PATH.");
  return program;
}
