import ignore, { type Ignore } from "ignore";
import { realPath } from "../base/files/paths.ts";
import { absolutePath, foldName, rulePath } from "../base/files/spelling.ts";
import { memoise } from "../base/memoise.ts";
import type { Policy } from "./policy.ts";
import type { Rule } from "./rule.ts";

type Places = Pick<Policy, "cwd" | "home">;

/** A rule's pattern at one moment: the folder that it starts from, under each of its names, and what it asks below. */
interface Pattern {
  bases: string[];
  /** Absent when the rule names the folder or the file itself. */
  matcher?: Ignore;
  /** Text that every match holds, which rules most paths out quickly. */
  needle: string;
}

const patternsUnder = memoise((_: Places) => new Map<Rule, Pattern>());

/** Whether a rule's gitignore pattern covers an absolute path, in any letter case. */
export function coversPath(rule: Rule, path: string, places: Places, platform = process.platform): boolean {
  if (rule.specifier === undefined) return true;
  const patterns = patternsUnder(places);
  const pattern = patterns.get(rule) ?? compile(withSlashes(rule.specifier, platform), rule.root, places, platform);
  patterns.set(rule, pattern);
  const { bases, matcher, needle } = pattern;
  const spelt = rulePath(path, platform);
  return (
    spelt.includes(needle) &&
    bases.some((base) => {
      if (!`${spelt}/`.startsWith(base)) return false;
      const inner = spelt.slice(base.length);
      return !matcher || (inner !== "" && matcher.ignores(inner));
    })
  );
}

/** Whether a rule names its place from the top of the disk or from home, and so can reach outside the project. */
export function isSpelledOut({ specifier = "" }: Rule, platform = process.platform): boolean {
  return /^(?:\/\/|~\/)/.test(withSlashes(specifier, platform));
}

/** A pattern that is written as Windows writes paths, in the form that rules have everywhere: `C:\x` is `//C/x`. */
export function withSlashes(specifier: string, platform = process.platform): string {
  if (platform !== "win32") return specifier;
  // Beside forward slashes, a backslash before a bracket escapes it.
  const slashed = specifier.replace(specifier.includes("/") ? /\\+(?![[\]])/g : /\\+/g, (run, at) =>
    at === 0 && run.length > 1 ? "//" : "/",
  );
  return slashed.replace(/^(?:\/\/[?.]\/|\/{0,2})([a-z]):(?=\/|$)/i, "//$1");
}

function compile(specifier: string, root: string, places: Places, platform: NodeJS.Platform): Pattern {
  const { folder, pattern, written = [] } = splitPattern(specifier, root, places, platform);
  const names = [folder, realPath(folder), written].flat().map((name) => rulePath(name, platform).replace(/\/?$/, "/"));
  const literals = foldName(pattern ?? "")
    .replace(/\[.*\]/, "*")
    .split(/[*?\\/ []/);
  return {
    bases: [...new Set(names)],
    matcher: pattern === undefined ? undefined : ignore({ allowRelativePaths: true }).add(foldName(pattern)),
    needle: literals.reduce((longest, text) => (text.length > longest.length ? text : longest)),
  };
}

/** The folder that a rule starts from, and its gitignore pattern below that, unless it names the place itself. */
export function splitPattern(
  specifier: string,
  root: string,
  { cwd, home }: Places,
  platform = process.platform,
): { folder: string; pattern?: string; written?: string } {
  if (!/^(?:\/\/|~\/)/.test(specifier))
    return { folder: specifier.startsWith("/") ? root : cwd, pattern: specifier.replace(/^\.\//, "/") };

  // The fixed start may pass through a link, as /tmp does on macOS, and a file can be named by either way.
  const names = specifier.slice(2).split("/");
  const firstWild = names.findIndex((name) => /[*?[\\]/.test(name));
  const fixed = (firstWild === -1 ? names : names.slice(0, firstWild)).join("/");
  const pattern = firstWild === -1 ? undefined : `/${names.slice(firstWild).join("/")}`;
  return specifier.startsWith("~")
    ? { folder: absolutePath(home, `./${fixed}`, platform), pattern }
    : { folder: absolutePath(cwd, `/${fixed}`, platform), pattern, written: `/${fixed}` };
}
