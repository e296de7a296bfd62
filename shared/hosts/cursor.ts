import { delimiter, join } from "node:path";
import { type Host, KEY_FROM_SHELL, keyInEntry } from "./host.ts";

export const cursor: Host = {
  name: "cursor",
  title: "Cursor",
  userFile: ({ home }) => join(home, ".cursor", "mcp.json"),
  projectFile: join(".cursor", "mcp.json"),
  key: "mcpServers",
  keyAdvice: `${keyInEntry("${env:ANTHROPIC_API_KEY}")}, and ${KEY_FROM_SHELL}`,
  startsIn: "project",
  projectIn: (env) => env.WORKSPACE_FOLDER_PATHS?.split(",")[0]?.split(delimiter)[0],
};
