import { readdirSync } from "node:fs";
import { isAbsolute, posix, sep } from "node:path";

import { realPath, statOf } from "../base/files/paths.ts";
import { absolutePath, fromGitBash, isRemotePath } from "../base/files/spelling.ts";
import { variableIn } from "../base/process/environment.ts";
import type { Policy, ShellPlace } from "./policy.ts";
import type { ShellLine, ShellWord } from "./shell-line.ts";

const MOST_FOLDERS = 16;
const MOST_MATCHES = 20_000;

/** Absolute paths, or undefined when the place cannot be told from the text. */
export type Paths = string[] | undefined;

export function allOf(lists: Paths[]): Paths {
  return lists.includes(undefined) ? undefined : lists.flatMap((list) => list ?? []);
}

/** Every folder that the line could be in when a command runs. */
export function possibleFolders(line: ShellLine, policy: ShellPlace): Paths {
  let folders = [policy.cwd];
  for (const { words } of line.commands) {
    const [name, target] = words.slice(/^(?:command|builtin)$/.test(words[0]?.value ?? "") ? 1 : 0);
    if (!/^(?:cd|pushd|popd)$/.test(name?.value ?? "")) continue;
    if (target?.form !== "literal" || target.value.startsWith("-") || folders.length > MOST_FOLDERS) return undefined;
    const isRelative = !isAbsolute(target.value) && !target.text.startsWith("~");
    const reached = isRelative && (policy.env.CDPATH || line.hasLoop) ? undefined : pathsOf(target, folders, policy);
    if (!reached) return undefined;
    // cd goes back by name, and only then by the disk.
    const byName = isRelative ? folders.map((cwd) => absolutePath(cwd, target.value)) : [];
    folders = [...new Set([...folders, ...reached, ...byName])];
  }
  return folders;
}

/** The paths that a word could name. */
export function pathsOf(word: ShellWord, folders: string[], policy: ShellPlace): Paths {
  const home = policy.env.HOME || policy.home;
  const value = word.text.startsWith("~") ? home + word.value.slice(1) : word.value;
  const placed = folders.map((cwd) => place(cwd, value, policy));
  const matches = word.form === "glob" ? folders.map((cwd) => expandGlob(cwd, value, word, policy)) : [];
  return word.form === "dynamic" ? undefined : allOf([...placed, ...matches]);
}

/** The paths on disk in an argument: the whole of it, an option's value, or the file in git's `HEAD:file`. */
export function pathsIn(word: ShellWord, folders: string[], policy: ShellPlace): Paths {
  const { value } = word;
  const tails = [/[=:](.+)/s.exec(value)?.[1]];
  if (/^-[^-]/.test(value)) tails.push(...[2, 3, 4, 5, 6].map((start) => value.slice(start)));
  const inner = tails.flatMap((tail) => (tail ? folders.flatMap((cwd) => place(cwd, tail, policy) ?? []) : []));
  // A word that names nothing on disk, such as a pattern with a slash, reads nothing.
  return allOf([pathsOf(word, folders, policy), inner])?.filter((path) => statOf(path));
}

/** Where the shell finds a path. Of those from `/`, Git Bash keeps all but drives and `/tmp` in a place of its own. */
export function place(cwd: string, path: string, { env }: Pick<Policy, "env">, platform = process.platform): Paths {
  if (platform !== "win32") {
    const joined = isAbsolute(path) ? path : cwd + sep + path;
    // The system resolves `link/..` from the link's target, while `path.resolve` would just drop both.
    return [path.includes("..") ? realPath(joined) : joined];
  }
  if (isRemotePath(path, platform) || /^[a-z]:(?![\\/])/i.test(path)) return undefined;
  if (!path.startsWith("/") || fromGitBash(path)) return [absolutePath(cwd, path, platform)];
  const temporary = variableIn(env, "TEMP", platform);
  const [, inner] = /^\/tmp(\/.*|$)/s.exec(posix.normalize(path)) ?? [];
  return temporary && inner !== undefined ? [absolutePath(temporary, `.${inner}`, platform)] : undefined;
}

/** Expands a glob a name at a time, as the shell does, so that links and `..` lead where they really do. */
function expandGlob(cwd: string, pattern: string, word: ShellWord, policy: ShellPlace): Paths {
  let found = [""];
  for (const [at, name] of pattern.split("/").entries()) {
    const starts = found.map((path) => (at === 0 ? "" : `${path}/`));
    found = starts.map((start) => start + name);
    if (!/[*?[]/.test(name)) continue;
    const isMatch = matcherFor(name, word);
    for (const start of starts) {
      const matches = place(cwd, start || ".", policy)
        ?.flatMap(namesIn)
        .filter(isMatch);
      // A name that is not UTF-8 cannot be looked up again.
      if (!matches || found.length + matches.length > MOST_MATCHES || matches.join().includes("\ufffd"))
        return undefined;
      found.push(...matches.map((match) => start + match));
    }
  }
  return allOf(found.map((path) => place(cwd, path, policy)));
}

function namesIn(folder: string): string[] {
  try {
    // Before version 5.2, as on macOS, `.*` matches these two.
    return [".", "..", ...readdirSync(folder)];
  } catch {
    return [];
  }
}

/** Errs towards matching: some locales ignore case in a range, and quotes may have made a bracket plain. */
function matcherFor(pattern: string, { text, value }: ShellWord): (name: string) => boolean {
  const loose =
    text === value && !/\[.*[[\]].*\]/.test(pattern.slice(0, 999)) ? pattern : pattern.replace(/\[.*\]/s, "*");
  const options = {
    dot: true,
    nobrace: true,
    noextglob: true,
    nonegate: true,
    posix: true,
    nocase: pattern.includes("["),
  };
  // The bridge comes here after every shell command, and few of those have a pattern.
  const picomatch: typeof import("picomatch") = require("picomatch");
  const isMatch = picomatch(`x${loose.replace(/\*+/g, "*").replace(/[\\(){}|+"]/g, "\\$&")}`, options);
  // The `x` keeps the library from its own rules for names that start with a dot.
  return (name) => (pattern.startsWith(".") || !name.startsWith(".")) && isMatch(`x${name}`);
}
