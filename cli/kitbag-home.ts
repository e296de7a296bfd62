// The entry of `kitbag hook` needs Kitbag's home before it loads the other flags and the settings.

import { join } from "node:path";
import { expandHome } from "../shared/base/files/paths.ts";
import { variableIn } from "../shared/base/process/environment.ts";
import { type Flag, isSet, path } from "./flag.ts";

export const KITBAG_HOME_FLAG: Flag<string> = { usage: "--kitbag-home <dir>", read: path };

/** The flag's value if there is one, or else the variable's, or else the default. It may be a relative path. */
export function kitbagHomeOf(
  { env, home }: { env: Record<string, string | undefined>; home: string },
  flag?: string,
): string {
  const given = [flag, variableIn(env, "KITBAG_HOME")].find(isSet);
  return given ? expandHome(given, home) : join(home, ".kitbag");
}
