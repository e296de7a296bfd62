import { dirname } from "node:path";
import ignore, { type Ignore } from "ignore";
import { isInside, realPath } from "../base/files/paths.ts";
import { absolutePath, foldName, rulePath } from "../base/files/spelling.ts";
import { memoise } from "../base/memoise.ts";
import type { Policy } from "./policy.ts";
import type { Rule } from "./rule.ts";

type Places = Pick<Policy, "cwd" | "home" | "projectRoot">;

/** A rule's pattern at one moment: the folder that it starts from, under each of its names, and what it asks below. */
interface Pattern {
  bases: string[];
  /** Absent when the rule names the folder or the file itself. */
  matcher?: Ignore;
  /** Text that every match holds, which rules most paths out quickly. */
  needle: string;
}

const patternsUnder = memoise((_: Places) => ({ gives: new Map<Rule, Pattern>(), takes: new Map<Rule, Pattern>() }));

/** Whether a rule that gives rights covers an absolute path. Its pattern is gitignore's, in any letter case. */
export function coversPath(rule: Rule, path: string, places: Places, platform = process.platform): boolean {
  return matches(rule, "gives", path, places, platform);
}

/** The same for a rule that takes rights away, which holds throughout the project. */
export function catchesPath(rule: Rule, path: string, places: Places, platform = process.platform): boolean {
  return matches(rule, "takes", path, places, platform);
}

/** Where a relative pattern starts, in a rule that takes rights away: in the working folder and each one up to the root. */
export function startsOf({ start }: Rule, { cwd, projectRoot = cwd }: Places): string[] {
  const levels = [cwd];
  for (let level = cwd; !isInside(level, projectRoot) && isInside(projectRoot, level); levels.push(level))
    level = dirname(level);
  return start ? [start] : levels;
}

function matches(
  rule: Rule,
  effect: "gives" | "takes",
  path: string,
  places: Places,
  platform: NodeJS.Platform,
): boolean {
  if (rule.specifier === undefined) return true;
  const patterns = patternsUnder(places)[effect];
  const starts = (): string[] => (effect === "takes" ? startsOf(rule, places) : [rule.start ?? places.cwd]);
  const pattern =
    patterns.get(rule) ?? compile(withSlashes(rule.specifier, platform), rule.root, starts(), places.home, platform);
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
function withSlashes(specifier: string, platform = process.platform): string {
  if (platform !== "win32") return specifier;
  // Beside forward slashes, a backslash before a bracket escapes it.
  const slashed = specifier.replace(specifier.includes("/") ? /\\+(?![[\]])/g : /\\+/g, (run, at) =>
    at === 0 && run.length > 1 ? "//" : "/",
  );
  return slashed.replace(/^(?:\/\/[?.]\/|\/{0,2})([a-z]):(?=\/|$)/i, "//$1");
}

function compile(specifier: string, root: string, starts: string[], home: string, platform: NodeJS.Platform): Pattern {
  const splits = starts.map((cwd) => splitPattern(specifier, root, { cwd, home }, platform));
  const pattern = splits[0]?.pattern;
  const names = splits
    .flatMap(({ folder, written = [] }) => [folder, realPath(folder), written].flat())
    .map((name) => rulePath(name, platform).replace(/\/?$/, "/"));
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
