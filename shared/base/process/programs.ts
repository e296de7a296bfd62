import { isAbsolute, join } from "node:path";
import { realPath, statOf } from "../files/paths.ts";
import { type Environment, pathFolders, variableIn } from "./environment.ts";

export const BASH_FIX =
  "Install it. On Windows, install Git for Windows, or set CLAUDE_CODE_GIT_BASH_PATH to its bash.exe.";

function isFile(path: string): boolean {
  return isAbsolute(path) && statOf(path)?.isFile() === true;
}

/** Where a program is on the PATH. Never in the working folder, where Windows would look first. */
export function findProgram(name: string, env: Environment, platform = process.platform): string | undefined {
  const files = platform === "win32" ? [`${name}.exe`, `${name}.cmd`] : [name];
  return pathFolders(env, platform)
    .flatMap((folder) => files.map((file) => join(folder, file)))
    .find(isFile);
}

/** The ripgrep that comes with Kitbag, which the copy that hosts start has beside it. The Desktop bundle has none. */
export async function findRipgrep(): Promise<string | undefined> {
  const beside = ["rg", "rg.exe"].map((name) => join(import.meta.dirname, "..", "vendor", name)).find(isFile);
  if (beside) return beside;
  return import("@vscode/ripgrep").then(
    ({ rgPath }) => [rgPath].find(isFile),
    () => undefined,
  );
}

/** Rules are checked against Bash's grammar, so no other shell may stand in. */
export function findBash(env: Environment, platform = process.platform): string | undefined {
  if (platform !== "win32") return findProgram("bash", env, platform) ?? ["/bin/bash"].find(isFile);
  // The bash.exe on the PATH is often WSL's, which sees other files. So Git's is found from git.exe.
  const under = (name: string, ...rest: string[]): string => join(variableIn(env, name, platform) ?? "", ...rest);
  const besideGit = pathFolders(env, platform)
    .filter((folder) => isFile(join(folder, "git.exe")))
    .flatMap((folder) => ["..", "../..", "../apps/git/current"].map((way) => join(folder, way)));
  const usual = ["ProgramFiles", "ProgramW6432", "ProgramFiles(x86)"].map((name) => under(name, "Git"));
  const homes = [...besideGit, ...usual, under("LOCALAPPDATA", "Programs", "Git"), "C:\\Program Files\\Git"];
  return [under("CLAUDE_CODE_GIT_BASH_PATH"), ...homes.map((home) => join(home, "bin", "bash.exe"))].find(isFile);
}

/** Links that package managers keep aimed at the Node in use, by where its files are. An upgrade deletes those. */
const LASTING_LINKS: [installed: RegExp, link: string][] = [
  [/Cellar\/([^/]+)\/[^/]+/, "opt/$1"],
  [/node-versions[\\/][^\\/]+[\\/]installation/, "aliases/default"],
  [/^\/nix\/store\/[^/]+/, "~/.nix-profile"],
  [/^\/nix\/store\/[^/]+/, "/run/current-system/sw"],
  // Snap, Scoop and mise keep theirs beside a folder that is named for the version.
  ...["current", "latest", "lts", "$1"].map((link): [RegExp, string] => [
    /(?<=[\\/])v?(\d+)[\d._]*(?=(?:[\\/]bin)?[\\/][^\\/]+$)/,
    link,
  ]),
];

/** A path to this very Node that outlasts an upgrade, and the shell in which it was found. */
export function lastingNode(node: string, home: string): string {
  const real = realPath(node);
  const links = LASTING_LINKS.map(([installed, link]) => join(real.replace(installed, link).replace(/^~/, () => home)));
  // On Windows a program's own path may be a link: a lasting one, or fnm's, which belongs to one shell.
  return (
    [...links, node].find((link) => link !== real && !link.includes("fnm_multishells") && realPath(link) === real) ??
    real
  );
}
