import { join } from "node:path";
import { appData, dotConfig, type Host, keyInEntry } from "./host.ts";

export const zed: Host = {
  name: "zed",
  title: "Zed",
  userFile: (machine) =>
    join(
      machine.platform === "win32" ? join(appData(machine), "Zed") : join(dotConfig(machine), "zed"),
      "settings.json",
    ),
  key: "context_servers",
  keyAdvice: keyInEntry("YOUR KEY"),
  startsIn: "project",
};
