import { join } from "node:path";
import { expandHome, statOf } from "../files/paths.ts";
import { pathOfRoot } from "../settings/project.ts";
import { type Host, KEY_FROM_SHELL, keyInEntry } from "./host.ts";

export const cursor: Host = {
  name: "cursor",
  title: "Cursor",
  program: "cursor",
  userFile: ({ home }) => join(home, ".cursor", "mcp.json"),
  projectFile: join(".cursor", "mcp.json"),
  key: "mcpServers",
  keyAdvice: `${keyInEntry("${env:ANTHROPIC_API_KEY}")}, and ${KEY_FROM_SHELL}`,
  startsIn: "home",
  showsForm: true,
  offersRoots: true,
  projectIn({ env, home }) {
    // The folders are joined by commas, and a name can hold one too. So a cut counts only where a whole path starts.
    const joined = env.WORKSPACE_FOLDER_PATHS ?? "";
    const cuts = [...joined.matchAll(/[,;:](?=~?[\\/]|[a-z]:)|$/gi)];
    return cuts
      .map(({ index }) => expandHome(joined.slice(0, index), home))
      .flatMap((path) => pathOfRoot(path) ?? [])
      .find((path) => statOf(path)?.isDirectory());
  },
};
