import { delimiter, join } from "node:path";
import { statOf } from "../base/files/paths.ts";
import { type Machine, pathFolders, variableIn, withVariables } from "../base/process/environment.ts";
import { findProgram } from "../base/process/programs.ts";
import { RUNNER_NAMES, type RunnerChoice, type Settings } from "./settings.ts";

/** Where the program is: as recorded, or else on the PATH or where its installers put it. A desktop host's PATH has none of those. */
export function findRunner({ name, path }: RunnerChoice, { env, home, platform }: Machine): string | undefined {
  if (path) return statOf(path)?.isFile() ? path : undefined;
  const usual = [".local/bin", ".claude/local", ".npm-global/bin", ".volta/bin", ".bun/bin"].map((folder) =>
    join(home, folder),
  );
  const folders = [...pathFolders(env, platform), ...usual, join(variableIn(env, "APPDATA", platform) ?? home, "npm")];
  return findProgram(name, withVariables(env, { PATH: folders.join(delimiter) }, platform), platform);
}

/** For `install` and `doctor`: the CLIs on this machine, and how to choose one. None is started. */
export function runnerAdvice(machine: Machine, command: string): string {
  const found = RUNNER_NAMES.filter((name) => findRunner({ name }, machine));
  if (found.length === 0)
    return `With claude, codex or gemini installed, agents can run on that instead: ${command} --runner NAME`;
  return `Or run them on your own ${found.join(" or ")}, which spends your plan: ${command} --runner ${found.length === 1 ? found[0] : found.join("|")}`;
}

/** Holds a folder for each run, in which its CLI starts. */
export function runnersFolder({ kitbagHome }: Settings): string {
  return join(kitbagHome, "runners");
}
