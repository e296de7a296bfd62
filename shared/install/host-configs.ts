import { join } from "node:path";
import type { HostName } from "../hosts.ts";
import type { Settings } from "../settings.ts";

/** Where a host keeps its MCP servers, and how it starts them. */
export interface HostConfig {
  title: string;
  userFile: string;
  /** Relative to the project. */
  projectFile?: string;
  /** The key that holds the servers. */
  key: string;
  /** Fields that the host wants in an entry, beside the command and its arguments. */
  fields?: Record<string, unknown>;
  /** How to give agents a key without writing it into a project. */
  keyAdvice: string;
}

const FROM_SHELL = "export ANTHROPIC_API_KEY in the shell that starts it";
const inEntry = (value: string): string => `add "env": { "ANTHROPIC_API_KEY": "${value}" } to the kitbag entry`;

export function hostConfig(host: HostName, { home, env }: Settings): HostConfig {
  const dotConfig = env.XDG_CONFIG_HOME || join(home, ".config");
  const byPlatform: Record<string, string> = {
    darwin: join(home, "Library", "Application Support"),
    win32: env.APPDATA || join(home, "AppData", "Roaming"),
  };
  const appData = byPlatform[process.platform] ?? dotConfig;
  const configs: Record<HostName, HostConfig> = {
    "claude-desktop": {
      title: "Claude Desktop",
      userFile: join(appData, "Claude", "claude_desktop_config.json"),
      key: "mcpServers",
      keyAdvice: inEntry("YOUR KEY"),
    },
    "claude-code": {
      title: "Claude Code",
      userFile: join(env.CLAUDE_CONFIG_DIR || home, ".claude.json"),
      projectFile: ".mcp.json",
      key: "mcpServers",
      keyAdvice: FROM_SHELL,
    },
    cursor: {
      title: "Cursor",
      userFile: join(home, ".cursor", "mcp.json"),
      projectFile: join(".cursor", "mcp.json"),
      key: "mcpServers",
      keyAdvice: `${inEntry("${env:ANTHROPIC_API_KEY}")}, and ${FROM_SHELL}`,
    },
    vscode: {
      title: "VS Code",
      userFile: join(appData, "Code", "User", "mcp.json"),
      projectFile: join(".vscode", "mcp.json"),
      key: "servers",
      fields: { type: "stdio" },
      keyAdvice: `${inEntry("${env:ANTHROPIC_API_KEY}")}, and ${FROM_SHELL}`,
    },
    codex: {
      title: "Codex",
      userFile: join(env.CODEX_HOME || join(home, ".codex"), "config.toml"),
      key: "mcp_servers",
      // Codex passes a server only HOME, PATH and the variables named here.
      fields: { env_vars: ["ANTHROPIC_API_KEY", "ANTHROPIC_BASE_URL"] },
      keyAdvice: FROM_SHELL,
    },
    gemini: {
      title: "Gemini CLI",
      userFile: join(home, ".gemini", "settings.json"),
      key: "mcpServers",
      keyAdvice: `${inEntry("${ANTHROPIC_API_KEY}")}, and ${FROM_SHELL}`,
    },
    zed: {
      title: "Zed",
      userFile: join(process.platform === "win32" ? join(appData, "Zed") : join(dotConfig, "zed"), "settings.json"),
      key: "context_servers",
      keyAdvice: inEntry("YOUR KEY"),
    },
  };
  return configs[host];
}
