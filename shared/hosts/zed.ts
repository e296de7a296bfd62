import { join } from "node:path";
import type { Machine } from "../base/process/environment.ts";
import { appData, dotConfig, type Host, keyInEntry } from "./host.ts";

export const zed: Host = {
  name: "zed",
  title: "Zed",
  program: "zed",
  // On macOS it does not heed XDG_CONFIG_HOME.
  userFile: (machine) => settingsFile(machine.platform === "darwin" ? { ...machine, env: {} } : machine),
  formerFile: settingsFile,
  projectFile: join(".zed", "settings.json"),
  key: "context_servers",
  keyAdvice: keyInEntry("YOUR KEY"),
  startsIn: "project",
};

function settingsFile(machine: Machine): string {
  return join(
    machine.platform === "win32" ? join(appData(machine), "Zed") : join(dotConfig(machine), "zed"),
    "settings.json",
  );
}
