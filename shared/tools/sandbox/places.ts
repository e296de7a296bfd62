import { basename, dirname, join } from "node:path";
import { glob } from "tinyglobby";
import { isInside, linkTarget, realPath, statOf } from "../../base/files/paths.ts";
import { pathsEverTracked } from "../../base/git/door.ts";
import { mainCheckout, nearestRepository } from "../../base/git/repository.ts";
import { HOSTS } from "../../hosts/hosts.ts";
import { hidesFiles, isHidden } from "../../permissions/file-check.ts";
import { GUARDED_NAMES, guardedPlaces } from "../../permissions/guarded.ts";
import { splitPattern, startsOf } from "../../permissions/path-rules.ts";
import type { Policy } from "../../permissions/policy.ts";
import { namesTool, type Rule } from "../../permissions/rule.ts";
import type { Settings } from "../../settings/settings.ts";
import type { SandboxSettings } from "./settings.ts";

/** The sandbox library reads these as wildcards, and has no way to escape them. */
export const WILDCARDS = /[*?[\]]/g;

const GUARDED_FOLDERS = GUARDED_NAMES.filter((name) => !name.endsWith(".json"));

export function writableFolders({ workspace, cwd, deny }: Policy, { allowWrite }: SandboxSettings): string[] {
  const editsNothing = deny.some((rule) => !rule.specifier && namesTool(rule, "Edit"));
  // A folder that lies in another is writable already, and a command could have made it a link to anywhere.
  const more = allowWrite.filter(
    (path) => ![...workspace, cwd, ...allowWrite].some((outer) => outer !== path && isInside(outer, path)),
  );
  return editsNothing ? [] : [...workspace, ...more.map((path) => realPath(path))];
}

/** What stays read-only inside the writable folders. */
export async function lockedPlaces(policy: Policy, sandbox: SandboxSettings, signal: AbortSignal): Promise<string[]> {
  const writable = writableFolders(policy, sandbox);
  const rules = [...restricting(policy, ["Edit", "Write"]), ...sandbox.denyWrite];
  const named = policy.workspace.flatMap((folder) => GUARDED_NAMES.map((name) => join(folder, name)));
  const nested = policy.workspace.map((folder) =>
    find(
      folder,
      GUARDED_NAMES.map((name) => `**/${name}`),
      signal,
      ["**/node_modules/**"],
    ),
  );
  const found = await Promise.all([...nested, placesOf(rules, policy, signal)]);
  const places = new Set([...guardedPlaces(policy), ...named, ...found.flat()].map((place) => realPath(place)));
  return (
    [...places]
      .filter((place) => writable.some((folder) => isInside(folder, place)))
      .map((place) => (place.match(WILDCARDS) ? dirname(place.slice(0, place.search(WILDCARDS) + 1)) : place))
      // On Linux something stands in for a missing place while the command runs. For a folder, it should be a folder.
      .flatMap((place) =>
        !statOf(place) && GUARDED_FOLDERS.includes(basename(place)) ? [place, join(place, "x")] : place,
      )
  );
}

/** What cannot be read: what the rules hide, and the files in which hosts keep keys. */
export async function hiddenPlaces(
  policy: Policy,
  sandbox: SandboxSettings,
  settings: Settings,
  signal: AbortSignal,
): Promise<string[]> {
  const byRule = await placesOf([...restricting(policy, ["Read"]), ...sandbox.denyRead], policy, signal);
  const keys = [join(settings.claudeHome, ".credentials.json"), ...HOSTS.map((host) => host.userFile(settings))];
  return [...byRule, ...keys].filter((place) => statOf(place)).map((place) => realPath(place).replace(WILDCARDS, "?"));
}

/** Git's store of file contents, if it holds a file that a rule hides. */
export function tellingHistory(policy: Policy): string[] {
  const top = hidesFiles(policy) ? nearestRepository(policy.cwd)?.top : undefined;
  const isClean = !top || pathsEverTracked(top, policy.env)?.every((path) => !isHidden(policy, path));
  return isClean ? [] : [join(mainCheckout(top), ".git", "objects").replace(WILDCARDS, "?")];
}

/** A link on the way to a guarded place that a command could replace. A sandbox locks only what a link leads to. */
export function looseLink(policy: Policy, sandbox: SandboxSettings): string | undefined {
  const writable = writableFolders(policy, sandbox);
  const guarded = guardedPlaces(policy);
  const isLoose = (folder: string): boolean =>
    writable.some(
      (outer) => isInside(outer, folder) && !guarded.some((place) => isInside(outer, place) && isInside(place, folder)),
    );
  for (const place of guarded) {
    for (let path = place; path !== dirname(path); path = dirname(path))
      if (linkTarget(path) !== undefined && isLoose(realPath(dirname(path)))) return path;
  }
  return undefined;
}

function restricting({ deny, ask }: Policy, tools: string[]): Rule[] {
  return [...deny, ...ask].filter((rule) => tools.some((tool) => namesTool(rule, tool)));
}

/** The files and folders that rules name. A wildcard stands for those that exist now. */
async function placesOf(rules: Rule[], policy: Policy, signal: AbortSignal): Promise<string[]> {
  const exact: string[] = [];
  const wild = new Map<string, string[]>();
  const splits = rules.flatMap((rule) => {
    const { specifier, root } = rule;
    if (specifier === undefined || specifier.startsWith("!")) return [];
    return startsOf(rule, policy).map((cwd) => splitPattern(specifier, root, { cwd, home: policy.home }));
  });
  for (const { folder, pattern = "/" } of splits) {
    const anchored = /\/./.test(pattern) || pattern === "/" ? pattern.replace(/^\//, "") : `**/${pattern}`;
    const place = anchored.replace(/(?:^|\/)(?:\*\*)?$/, "");
    const plain = place.replace(/^\*\*\//, "");
    if (!/[*?[\\]/.test(plain)) exact.push(join(folder, plain));
    if (place !== "")
      wild
        .set(folder, wild.get(folder) ?? [])
        .get(folder)
        ?.push(place.replace(/[(){}|]/g, "\\$&"));
  }
  const ignore = (folder: string): string[] => (folder === "/" ? ["proc/**", "sys/**", "dev/**"] : []);
  const found = await Promise.all(
    [...wild].map(([folder, patterns]) => find(folder, patterns, signal, ignore(folder))),
  );
  return [...exact, ...found.flat()];
}

async function find(cwd: string, patterns: string[], signal: AbortSignal, ignore: string[]): Promise<string[]> {
  const found = await glob(patterns, {
    cwd,
    ignore,
    signal,
    absolute: true,
    dot: true,
    onlyFiles: false,
    caseSensitiveMatch: false,
    expandDirectories: false,
    followSymbolicLinks: false,
  });
  return found.map((path) => path.replace(/(?<=.)\/$/, ""));
}
