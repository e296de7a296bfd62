import { join } from "node:path";
import { type Host, KEY_FROM_SHELL } from "./host.ts";

/** Claude Code gives each declared argument one typed word and drops the rest. */
export const SPARE_ARGUMENTS = Array.from({ length: 99 }, (_, index) => ({ name: `w${index + 2}` }));

export const claudeCode: Host = {
  name: "claude-code",
  title: "Claude Code",
  program: "claude",
  userFile: ({ home, env }) => join(env.CLAUDE_CONFIG_DIR || home, ".claude.json"),
  projectFile: ".mcp.json",
  key: "mcpServers",
  passes: () => true,
  keyAdvice: KEY_FROM_SHELL,
  startsIn: "project",
  promptArguments: (args) => [args, ...SPARE_ARGUMENTS],
  runsHooks: true,
};
