import { join } from "node:path";
import { appData, type Host, KEY_FROM_SHELL, keyInEntry } from "./host.ts";

export const vscode: Host = {
  name: "vscode",
  title: "VS Code",
  program: "code",
  userFile: (machine) => join(appData(machine), "Code", "User", "mcp.json"),
  projectFile: join(".vscode", "mcp.json"),
  key: "servers",
  fields: { type: "stdio" },
  keyAdvice: `${keyInEntry("${env:ANTHROPIC_API_KEY}")}, and ${KEY_FROM_SHELL}`,
  startsIn: "home",
  showsForm: true,
  offersRoots: true,
};
