import { join } from "node:path";
import { appData, type Host, keyInEntry } from "./host.ts";

export const claudeDesktop: Host = {
  name: "claude-desktop",
  title: "Claude Desktop",
  userFile: (machine) => join(appData(machine), "Claude", "claude_desktop_config.json"),
  key: "mcpServers",
  keyAdvice: keyInEntry("YOUR KEY"),
  startsIn: "anywhere",
};
