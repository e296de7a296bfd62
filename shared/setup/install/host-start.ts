import { parse } from "node:path";
import type { JsonObject } from "../../base/json.ts";
import { type Environment, variableIn } from "../../base/process/environment.ts";
import type { Host } from "../../hosts/host.ts";
import type { ConnectOptions } from "../../mcp/sessions.ts";
import type { Settings } from "../../settings/settings.ts";

/** What every host hands on. A desktop program on Windows has the user's whole Path, and elsewhere a bare one. */
const PASSED_ON_WINDOWS =
  /^(?:PATH|PATHEXT|USERPROFILE|USERNAME|HOME\w*|(?:LOCAL)?APPDATA|TEMP|System\w+|ProgramFiles)$/i;

/** The folder, the environment and the roots with which a host would start this entry, with the project open. */
export function startOf(
  host: Host,
  entry: JsonObject,
  isLocal: boolean,
  settings: Settings,
  shell: Environment,
): ConnectOptions {
  const { platform, home, project } = settings;
  const isWindows = platform === "win32";
  const passed = Object.entries(shell).filter(
    ([name]) => (isWindows ? PASSED_ON_WINDOWS.test(name) : name === "HOME") || host.passes?.(name, entry),
  );
  const system = isWindows && variableIn(shell, "SystemRoot", platform);
  const folders = { project: project ?? home, home, anywhere: system ? `${system}\\System32` : parse(home).root };
  return {
    cwd: folders[isLocal ? "project" : host.startsIn],
    env: { ...(!isWindows && { PATH: "/usr/bin:/bin" }), ...Object.fromEntries(passed) },
    roots: host.offersRoots ? [project ?? []].flat() : undefined,
  };
}
