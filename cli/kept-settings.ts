// What `install` stores in a host's entries: what an earlier one stored, changed only by what this one mentions.

import { isAbsolute } from "node:path";
import { KitbagError } from "../shared/base/errors.ts";
import { isInside, realPath } from "../shared/base/files/paths.ts";
import { asList, asObject, asStrings, type JsonObject } from "../shared/base/json.ts";
import { typedWord } from "../shared/base/text/shell-quote.ts";
import { findRunner } from "../shared/settings/runner-programs.ts";
import type { Settings } from "../shared/settings/settings.ts";
import { COMMON_FLAGS, KEPT_FLAGS, runnerIn } from "./common-flags.ts";
import { flagsInWords, flagWords, longName } from "./flag.ts";
import { type INSTALL_FLAGS, SERVE_FLAGS } from "./flags.ts";
import type { Invocation } from "./invocation.ts";

/** Settings by their keys in `KEPT_FLAGS`, and words that the person added to an entry by hand. */
export interface KeptSettings {
  values: JsonObject;
  others: string[];
}

const HOME_VARIABLES = { kitbagHome: "KITBAG_HOME", claudeHome: "CLAUDE_CONFIG_DIR" } as const;
/** To mention or to clear the first is to drop the second. */
const GOES_WITH: Record<string, string> = { runner: "runnerPath", maxTokens: "maxToken", maxToken: "maxTokens" };

export function settingsInWords(words: string[]): KeptSettings {
  const { values, others } = flagsInWords({ ...KEPT_FLAGS, trust: COMMON_FLAGS.trust, host: SERVE_FLAGS.host }, words);
  const { host: _, ...rest } = values;
  return { values: rest, others };
}

export function settingsInEntry(entry: JsonObject | undefined): KeptSettings {
  const args = asStrings(entry?.args);
  const { values, others } = settingsInWords(args.includes("serve") ? args.slice(args.indexOf("serve") + 1) : []);
  const homes = Object.entries(HOME_VARIABLES).map(([key, variable]) => [key, asObject(entry?.env)[variable]]);
  return { values: defined({ ...Object.fromEntries(homes), ...values }), others };
}

/** An untrusted project may have written its own entry, so nothing is kept that would give its files rights. */
export function withoutGrants({ values }: KeptSettings, root: string): KeptSettings {
  const isOutside = (path: unknown): boolean =>
    isAbsolute(String(path)) && !isInside(realPath(root), realPath(String(path)));
  const isHarmless = ([key, value]: [string, unknown]): boolean =>
    /^(?:source|memoryDir|runnerPath|\w+Home)$/.test(key)
      ? asList(value).every(isOutside)
      : key === "allowRunner"
        ? false
        : key !== "permissionMode" || /^(?:plan|dontAsk|default)$/.test(String(value));
  return { values: Object.fromEntries(Object.entries(values).filter(isHarmless)), others: [] };
}

/** The settings that this command line and its environment mention. One that is cleared is there as undefined. */
export function mentionedSettings({ flags }: Invocation<typeof INSTALL_FLAGS>, settings: Settings): JsonObject {
  const { runner, env } = settings;
  // The program's place goes with its name, since a host starts Kitbag with a bare PATH.
  const runnerPath = runner ? findRunner(runner, settings) : flags.runnerPath;
  if (runner && !runnerPath)
    throw new KitbagError(
      `${runner.path ?? runner.name} was not found. Install it, or give its place with --runner-path. Nothing was changed.`,
    );
  const allowRunner = flags.allowRunner?.map(runnerIn).map((choice) => {
    const program = findRunner(choice, settings);
    if (!program)
      throw new KitbagError(
        `${choice.path ?? choice.name} was not found. Install it, or give its place as --allow-runner ${choice.name}=PROGRAM. Nothing was changed.`,
      );
    return `${choice.name}=${program}`;
  });
  const given = defined({
    ...Object.fromEntries(Object.entries(flags).filter(([key]) => key in KEPT_FLAGS)),
    // The parser gives these two a value even when they were not typed.
    rules: flags.rules === false ? false : undefined,
    shell: flags.shell === false ? false : undefined,
    project: flags.project === undefined ? undefined : settings.project,
    allowRunner,
    runner: runner?.name,
    runnerPath,
    kitbagHome: flags.kitbagHome || env.KITBAG_HOME ? settings.kitbagHome : undefined,
    claudeHome: flags.claudeHome || env.CLAUDE_CONFIG_DIR ? settings.claudeHome : undefined,
  });
  const cleared = Object.entries(KEPT_FLAGS).flatMap(([key, flag]) =>
    flags.clear?.includes(longName(flag).slice(2)) ? key : [],
  );
  const dropped = [...cleared, ...[...cleared, ...Object.keys(given)].flatMap((key) => GOES_WITH[key] ?? [])];
  return { ...Object.fromEntries(dropped.map((key) => [key, undefined])), ...given };
}

/** A server's entry has the two home folders as variables. The other entries cannot set any, and have them as flags. */
export function homeVariables(values: JsonObject): JsonObject {
  return Object.fromEntries(Object.entries(HOME_VARIABLES).map(([key, variable]) => [variable, values[key]]));
}

/** A line for each setting that changes, and one for those that stay. */
export function describeChanges(before: KeptSettings, after: KeptSettings): string[] {
  const [changes, kept]: [string[], string[]] = [[], []];
  const pairs = Object.entries({ ...KEPT_FLAGS, trust: COMMON_FLAGS.trust }).map(([key, flag]) =>
    [before, after].map(({ values }) => flagWords({ [key]: flag }, values)),
  );
  for (const pair of [...pairs, [before.others, after.others]]) {
    const [old, now] = pair.map((words) => words.map((word) => typedWord(word)).join(" "));
    if (old === now) kept.push(...(now ? [now] : []));
    else changes.push(old && now ? `  Changed: ${old} becomes ${now}` : old ? `  Removed: ${old}` : `  Added: ${now}`);
  }
  return kept.length > 0 ? [...changes, `  Kept: ${kept.join(" ")}`] : changes;
}

function defined(values: JsonObject): JsonObject {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined));
}
