import { join } from "node:path";
import { realPath } from "../files/paths.ts";
import { isSamePath } from "../files/spelling.ts";
import { asObject, asStrings } from "../json.ts";
import { type Host, KEY_FROM_SHELL } from "./host.ts";

export const codex: Host = {
  name: "codex",
  title: "Codex",
  program: "codex",
  userFile: ({ home, env }) => join(env.CODEX_HOME || join(home, ".codex"), "config.toml"),
  projectFile: join(".codex", "config.toml"),
  ignoresProject(userConfig, projectLevels) {
    const isTrusted = ([path, record]: [string, unknown]): boolean =>
      asObject(record).trust_level === "trusted" &&
      projectLevels.some((level) => isSamePath(realPath(level), realPath(path)));
    if (Object.entries(asObject(userConfig.projects)).some(isTrusted)) return undefined;
    return "Codex reads this file only in a project that it trusts. Fix: start codex there, and say that you trust it.";
  },
  key: "mcp_servers",
  fields: { env_vars: ["ANTHROPIC_API_KEY", "ANTHROPIC_BASE_URL"] },
  passes: (variable, entry) => variable === "PATH" || asStrings(entry.env_vars).includes(variable),
  keyAdvice: KEY_FROM_SHELL,
  startsIn: "project",
};
