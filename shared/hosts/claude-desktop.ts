import { readdirSync } from "node:fs";
import { join } from "node:path";
import { statOf } from "../base/files/paths.ts";
import { type Machine, variableIn } from "../base/process/environment.ts";
import { appData, type Host, keyInEntry } from "./host.ts";

const FILE = join("Claude", "claude_desktop_config.json");

export const claudeDesktop: Host = {
  name: "claude-desktop",
  title: "Claude Desktop",
  userFile: (machine) => join(packagedAppData(machine) ?? appData(machine), FILE),
  formerFile: (machine) => join(appData(machine), FILE),
  key: "mcpServers",
  keyAdvice: keyInEntry("YOUR KEY"),
  startsIn: "anywhere",
  showsForm: true,
  reach: {},
};

/** From the Store or today's installer it is a packaged app, and Windows gives such an app an AppData of its own. */
function packagedAppData({ platform, home, env }: Machine): string | undefined {
  const packages = join(variableIn(env, "LOCALAPPDATA", platform) || join(home, "AppData", "Local"), "Packages");
  if (platform !== "win32" || !statOf(packages)?.isDirectory()) return undefined;
  const folders = readdirSync(packages)
    .filter((name) => /^(?:Anthropic\w*\.)?Claude(?:Desktop)?_/i.test(name))
    .map((name) => join(packages, name, "LocalCache", "Roaming"));
  const lastUsed = (folder: string): number => statOf(join(folder, "Claude"))?.mtimeMs ?? 0;
  return folders.sort((a, b) => lastUsed(b) - lastUsed(a))[0];
}
