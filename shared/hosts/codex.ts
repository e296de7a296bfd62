import { join } from "node:path";
import { asStrings } from "../json.ts";
import { type Host, KEY_FROM_SHELL } from "./host.ts";

export const codex: Host = {
  name: "codex",
  title: "Codex",
  userFile: ({ home, env }) => join(env.CODEX_HOME || join(home, ".codex"), "config.toml"),
  key: "mcp_servers",
  fields: { env_vars: ["ANTHROPIC_API_KEY", "ANTHROPIC_BASE_URL"] },
  passes: (variable, entry) => asStrings(entry.env_vars).includes(variable),
  keyAdvice: KEY_FROM_SHELL,
  startsIn: "project",
};
