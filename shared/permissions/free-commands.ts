import { basename } from "node:path";
import { statOf } from "../base/files/paths.ts";
import { decideRead, hidesFiles } from "./file-check.ts";
import { gitFolders, gitKeepsToProject } from "./git-line.ts";
import type { Reading } from "./options.ts";
import type { Policy } from "./policy.ts";
import type { ShellCommand, ShellLine, ShellWord } from "./shell-line.ts";
import { allOf, type Paths, pathsOf } from "./shell-paths.ts";

/** A line, every folder that it could be in, and the rights that it runs with. */
export interface Scene {
  line: ShellLine;
  folders: Paths;
  policy: Policy;
}

/** Substitutions whose output cannot be a pattern of file names. */
const PLAIN_OUTPUT =
  /^\$\((?:pwd|whoami|uname(?: -\w+)*|date(?: -u)?(?: \+[\w%:.-]+)?|git (?:rev-parse|branch --show-current)[\w -]*|[^()]*\| *wc -[lwc])\)$/;

/** Whether a command that only reads may run unasked: every path is placed, and may be read. */
export function isFree(command: ShellCommand, { paths: words, texts, shows }: Reading, scene: Scene): boolean {
  const { folders, policy } = scene;
  const program = command.words[0]?.value;
  if (!showsOnlyReadable(texts ?? [], scene) || !namesOnlyReadable(words, scene)) return false;
  if (texts) return true;

  // With no path, most of these programs read the folder that they run in.
  if (!folders?.every((folder) => decideRead(policy, folder).verdict === "allow")) return false;
  const matched = allOf(words.filter(({ form }) => form === "glob").map((word) => pathsOf(word, folders, policy)));
  // A file named `-o` would turn a bare glob into an option.
  if (matched?.some((path) => basename(path).startsWith("-"))) return false;
  if (program === "git") {
    const places = gitFolders(command, folders, policy);
    return places !== undefined && gitKeepsToProject(places, shows === "history" && hidesFiles(policy), policy);
  }
  if (!shows) return true;
  const hasFolder = words.some((word) => pathsOf(word, folders, policy)?.some((path) => statOf(path)?.isDirectory()));
  return program === "diff" ? !hasFolder : !hidesFiles(policy) || (words.length > 0 && !hasFolder);
}

export function namesOnlyReadable(words: ShellWord[], { folders, policy }: Scene): boolean {
  const paths = allOf(
    words.filter(({ value }) => value !== "/dev/null").map((word) => folders && pathsOf(word, folders, policy)),
  );
  return paths?.every((path) => decideRead(policy, path).verdict === "allow") === true;
}

/** Whether the shell, in expanding these words, can list no folder outside the project. */
export function showsOnlyReadable(words: ShellWord[], scene: Scene): boolean {
  const isPlain = (part: string): boolean => {
    const name = /^\$\{?([A-Z][A-Z\d_]*|\?)\}?$/.exec(part)?.[1];
    const isKnown = name && !scene.line.variables.includes(name) && !name.startsWith("BASH");
    return isKnown
      ? !/[*?[]/.test(scene.policy.env[name] ?? "")
      : PLAIN_OUTPUT.test(part) && !/[;&\n#]|\|\|/.test(part);
  };
  const globs = words.filter(({ form }) => form === "glob");
  return words.every(({ unquoted = [] }) => unquoted.every(isPlain)) && namesOnlyReadable(globs, scene);
}
