import { dirname } from "node:path";
import { isInside, realPath, statOf } from "../shared/base/files/paths.ts";
import { asStringMap } from "../shared/base/json.ts";
import { setOwnCommand } from "../shared/base/own-command.ts";
import { pathFolders } from "../shared/base/process/environment.ts";
import { findProgram } from "../shared/base/process/programs.ts";
import { typedWord } from "../shared/base/text/shell-quote.ts";
import type { Settings } from "../shared/settings/settings.ts";
import { launcherIn } from "../shared/setup/install/launcher-path.ts";
import type { ProcessStart } from "./invocation.ts";
import { kitbagHomeOf } from "./kitbag-home.ts";

export function isInNpxCache(path: string): boolean {
  return /[\\/]_npx[\\/]/.test(path);
}

/** How a person starts this Kitbag from their own shell, in any folder. */
function typedForm(
  { script, env, kitbagHome }: Pick<Settings, "script" | "env" | "kitbagHome">,
  subcommand = "",
): string {
  // npm and npx put folders on the PATH that the person's shell does not have.
  const isOnPath = pathFolders(env).some(
    (folder) => !/node_modules[\\/]\.bin$/.test(folder) && findProgram("kitbag", { PATH: folder }),
  );
  if (isOnPath) return "kitbag";
  const launcher = launcherIn(kitbagHome);
  const isPassing = isInNpxCache(script) || isInside(realPath(dirname(launcher)), script);
  const path = isPassing && statOf(launcher) ? launcher : script;
  // Node adds the ending by itself. It is kept for a person who has just typed it.
  return `node ${typedWord(/^(?:serve|hook|wrap)$/.test(subcommand) ? path.replace(/\.js$/, "") : path)}`;
}

/** Has every message that names a command spell it as this person would type it. */
export function nameOwnCommand(start: ProcessStart, subcommand: () => string | undefined): void {
  const kitbagHome = kitbagHomeOf(start);
  setOwnCommand(() => typedForm({ ...start, env: asStringMap(start.env), kitbagHome }, subcommand()));
}
