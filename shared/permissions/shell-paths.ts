import { isAbsolute, sep } from "node:path";
import { globSync } from "tinyglobby";
import { expandHome, realPath, statOf } from "../files/paths.ts";
import type { Policy } from "./policy.ts";
import type { ShellLine, ShellWord } from "./shell-line.ts";

const MOST_FOLDERS = 16;

/** Every folder that the line could be in when a command runs, or undefined when that cannot be told. */
export function possibleFolders(line: ShellLine, policy: Policy): string[] | undefined {
  let folders = [policy.cwd];
  for (const { words } of line.commands) {
    const [name, target] = words;
    if (!/^(?:cd|pushd|popd)$/.test(name?.value ?? "")) continue;
    if (target?.form !== "literal" || target.value.startsWith("-") || folders.length > MOST_FOLDERS) return undefined;
    folders = [...new Set([...folders, ...pathsOf(target, folders, policy)])];
  }
  return folders;
}

/** The absolute paths that a word could name. */
export function pathsOf(word: ShellWord, folders: string[], { home }: Policy): string[] {
  const value = word.text.startsWith("~") ? expandHome(word.value, home) : word.value;
  return folders.flatMap((cwd) => {
    // The shell's `**` is a plain `*`.
    const options = { cwd, onlyFiles: false, expandDirectories: false };
    const matches = word.form === "glob" ? globSync(value.replace(/\*+/g, "*"), options) : [];
    return [value, ...matches].map((path) => locate(cwd, path));
  });
}

/** Paths in an argument: the whole of it, an option's value, or the file in git's `HEAD:file`. */
export function pathsIn(word: ShellWord, folders: string[], policy: Policy): string[] {
  const { value } = word;
  const tails = [/[=:](.+)/s.exec(value)?.[1]];
  if (/^-[^-]/.test(value)) tails.push(...[2, 3, 4, 5, 6].map((start) => value.slice(start)));
  const inner = tails.flatMap((tail) => (tail ? folders.map((cwd) => locate(cwd, tail)) : []));
  // A word that names nothing on disk, such as a pattern with a slash, reads nothing.
  return [...pathsOf(word, folders, policy), ...inner].filter((path) => statOf(path));
}

// The system resolves `link/..` from the link's target, while `path.resolve` would just drop both.
function locate(cwd: string, path: string): string {
  const joined = isAbsolute(path) ? path : cwd + sep + path;
  return path.includes("..") ? realPath(joined) : joined;
}
