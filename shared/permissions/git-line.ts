import { isInside, realPath } from "../base/files/paths.ts";
import { doorEnvironment, pathsEverTracked, repositoryRisk } from "../base/git/door.ts";
import { nearestRepository } from "../base/git/repository.ts";
import type { Environment } from "../base/process/environment.ts";
import { isHidden } from "./file-check.ts";
import { isGitQuery, splitGit } from "./git-reads.ts";
import type { Policy } from "./policy.ts";
import { analyseShell, type ShellCommand, type ShellLine } from "./shell-line.ts";
import { type Paths, pathsOf, possibleFolders } from "./shell-paths.ts";
import { programName, startedBy } from "./shell-rules.ts";

/** Every folder that a git command could work in. */
export function gitFolders({ words }: ShellCommand, start: Paths, policy: Policy): Paths {
  const { globals } = splitGit(words.slice(1));
  const moves = globals.filter((_, at) => globals[at - 1]?.value === "-C");
  return moves.reduce(
    (folders, word) => (folders && word.form === "literal" ? pathsOf(word, folders, policy) : undefined),
    start,
  );
}

/** Trust in a project covers its own repository, and none that lies inside it. */
function isTrusted(folder: string, { cwd, trusted }: Policy): boolean {
  const found = nearestRepository(folder);
  return trusted && (!found || (!found.isBare && isInside(found.top, realPath(cwd))));
}

/** The folders, outside trusted repositories, in which a line runs git. */
function untrustedFolders(line: ShellLine, policy: Policy): string[] {
  const folders = possibleFolders(line, policy) ?? [policy.cwd];
  return gitCommands(line)
    .flatMap((command) => gitFolders(command, folders, policy) ?? folders)
    .filter((folder) => !isTrusted(folder, policy));
}

function gitCommands({ commands }: ShellLine): ShellCommand[] {
  return commands.map(startedBy).filter(({ words }) => programName(words[0]) === "git");
}

/** Why this line's git commands could start a program that a repository names. No rule is leave for that. */
export function gitRisk(line: ShellLine, policy: Policy): string | undefined {
  for (const folder of new Set(untrustedFolders(line, policy))) {
    const risk = repositoryRisk(folder, policy.env);
    if (risk) return risk;
  }
  return undefined;
}

/** The environment to run a line in. */
export function environmentFor(script: string, policy: Policy): Environment {
  const line = analyseShell(script);
  const mayWrite = !gitCommands(line).every(({ words }) => isGitQuery(words.slice(1)));
  return untrustedFolders(line, policy).length > 0 ? doorEnvironment(policy.env, mayWrite) : policy.env;
}

/** Whether git, in these folders, keeps to the project and can show no file that a rule hides. */
export function gitKeepsToProject(folders: string[], showsText: boolean, policy: Policy): boolean {
  return folders.every((folder) => {
    const top = nearestRepository(folder)?.top;
    if (top && ![...policy.workspace, ...policy.readable].some((place) => isInside(place, top))) return false;
    return !showsText || pathsEverTracked(folder, policy.env)?.every((path) => !isHidden(policy, path));
  });
}
