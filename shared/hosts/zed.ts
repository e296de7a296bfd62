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
  forAllProjects: {
    fields: {},
    advice: "If Zed shows none of your project's commands, update it, or run there: kitbag install zed --project",
  },
  startsIn: "project",
  reach: {
    loads: {
      inProject: [
        [
          ".rules",
          ".cursorrules",
          ".windsurfrules",
          ".clinerules",
          ".github/copilot-instructions.md",
          "AGENT.md",
          "AGENTS.md",
          "CLAUDE.md",
          "GEMINI.md",
        ],
      ],
      staysInWorkingFolder: true,
    },
  },
};

function settingsFile(machine: Machine): string {
  return join(
    machine.platform === "win32" ? join(appData(machine), "Zed") : join(dotConfig(machine), "zed"),
    "settings.json",
  );
}
