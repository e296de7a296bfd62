import { resolve } from "node:path";
import { statOf } from "../shared/base/files/paths.ts";
import { variableIn } from "../shared/base/process/environment.ts";
import type { COMMON_FLAGS } from "./common-flags.ts";
import { type FlagTable, type FlagValues, isSet, type PathBases, readValue, type ValueReader } from "./flag.ts";

/** What a run of Kitbag takes from its process. Tests give their own, to run Kitbag inside the test's process. */
export interface ProcessStart extends PathBases {
  env: Record<string, string | undefined>;
  /** The built program. */
  script: string;
  /** Where an organisation's settings are, if not in the system's place. No flag or variable can move them. */
  managedFolder?: string;
}

/** One run of a subcommand, with the values of the common flags and of its own. */
export interface Invocation<Own extends FlagTable = Record<never, never>> extends ProcessStart {
  name: string;
  args: string[];
  flags: FlagValues<typeof COMMON_FLAGS> & FlagValues<Own>;
}

/** The value of a variable, read like that of a flag. */
export function readVariable<Value>(start: ProcessStart, name: string, read: ValueReader<Value>): Value | undefined {
  const given = variableIn(start.env, name);
  return isSet(given) ? readValue(name, given, read, start) : undefined;
}

/** In `kitbag add --project owner/repo`, the flag has taken the command's argument for its folder. */
export function withProjectArgument<Own extends Invocation>(invocation: Own): Own {
  const { args, flags } = invocation;
  if (args.length > 0 || !flags.project || statOf(resolve(invocation.cwd, flags.project))?.isDirectory())
    return invocation;
  return { ...invocation, args: [flags.project], flags: { ...flags, project: "" } };
}
