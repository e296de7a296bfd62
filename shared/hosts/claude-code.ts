import { join } from "node:path";
import { asObject, asString, type JsonObject } from "../base/json.ts";
import { TOOL_NAMES } from "../permissions/known-tools.ts";
import { EVENT_NAMES } from "../pipeline/events.ts";
import { resultText, withResponseText } from "../pipeline/tool-response.ts";
import type { Bridge } from "./bridge.ts";
import { callsOf, harmless, plainCall, readingsOf, type ToolTable } from "./calls.ts";
import { commonFields, PATIENCE_SECONDS, sameNames, specific, toolIn } from "./common-events.ts";
import { type Host, KEY_FROM_SHELL } from "./host.ts";
import { CLAUDE_FILES, FILE_TOOLS } from "./reach.ts";

/** Claude Code gives each declared argument one typed word and drops the rest. */
export const SPARE_ARGUMENTS = Array.from({ length: 99 }, (_, index) => ({ name: `w${index + 2}` }));

const TOOLS: ToolTable = {
  // These are the names and inputs that every other host's are turned into.
  ...Object.fromEntries(TOOL_NAMES.map((name) => [name, (input: JsonObject) => [plainCall(name, input)]])),
  Monitor: { as: "Bash", aliases: ["Monitor"] },
  PowerShell: { as: "Bash", aliases: ["PowerShell"] },
  NotebookEdit: { as: "Edit", aliases: ["NotebookEdit"], keys: { notebook_path: "file_path" } },
  ...harmless("ToolSearch", "DeferredToolPlaceholder", "ListAgents", "SendMessage", "TaskStop", "Workflow"),
  ...harmless(
    "ReportFindings",
    "ScheduleWakeup",
    "CronCreate",
    "CronDelete",
    "CronList",
    "EnterWorktree",
    "ExitWorktree",
  ),
  ...harmless("ListMcpResourcesTool", "ReadMcpResourceTool", "ReadMcpResourceDirTool"),
};

const bridge: Bridge = {
  file: ({ home, env }) => join(env.CLAUDE_CONFIG_DIR || join(home, ".claude"), "settings.json"),
  projectFile: join(".claude", "settings.local.json"),
  events: sameNames(...EVENT_NAMES),
  registration: { item: (command) => ({ hooks: [{ type: "command", command, timeout: PATIENCE_SECONDS }] }) },
  windowsShell: "bash",
  can: ["ask", "replace a result", "add context before a call"],
  tools: TOOLS,
  runsItself: ["managed", "user", "project", "plugin"],
  holdsRules: true,
  // Claude Code's own events have neither of these.
  calledBy: (payload) => ("cursor_version" in payload ? "cursor" : "timestamp" in payload ? "copilot" : undefined),
  read(payload) {
    const [event, tool] = [commonFields(bridge.events, payload), toolIn(payload)];
    if (!event || !tool) return event;
    const { tool_response: toolResponse } = payload;
    const { stdout, file } = asObject(toolResponse);
    const calls = callsOf(TOOLS, ...tool, readingsOf(/^mcp__(.*)/.exec(tool[0])?.[1] ?? "", "__"));
    return {
      ...event,
      calls,
      toolResponse,
      result: event.error ?? asString(stdout ?? asObject(file).content) ?? resultText(toolResponse),
    };
  },
  reply({ block, endsTurn, ask, allows, input, result, context, notice }, { name, toolResponse }) {
    const shared = { systemMessage: notice, ...(endsTurn && { continue: false, stopReason: block }) };
    if (name === "PermissionRequest") {
      const decision = block
        ? { behavior: "deny", message: block }
        : allows
          ? { behavior: "allow", updatedInput: input }
          : undefined;
      return { ...shared, ...specific(name, { decision }) };
    }
    if (name === "PreToolUse") {
      const permissionDecision = block ? "deny" : ask ? "ask" : allows ? "allow" : undefined;
      const own = { permissionDecision, permissionDecisionReason: block ?? ask, updatedInput: input };
      return { ...shared, ...specific(name, { ...own, additionalContext: context }) };
    }
    const updatedToolOutput = result === undefined ? undefined : withResponseText(toolResponse, result);
    return {
      ...shared,
      ...(block && !endsTurn && { decision: "block", reason: block }),
      ...specific(name, { additionalContext: context, updatedToolOutput }),
    };
  },
};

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
  reach: {
    // It moves longer context into a file, and shows its model only the start.
    hookContext: 10_000,
    instructions: 2048,
    defersTools: true,
    longestDescription: 4096,
    lists: { command: ["claude", "plugins"], skill: ["claude", "plugins"], agent: ["claude", "plugins"] },
    loads: {
      personal: ({ claudeHome, managedFolder }) => [
        join(managedFolder, "CLAUDE.md"),
        join(claudeHome, "CLAUDE.md"),
        join(claudeHome, "rules"),
      ],
      inProject: [...CLAUDE_FILES, ["CLAUDE.md", ".claude/CLAUDE.md", "AGENTS.md"]],
      followsImports: true,
      hasOutputStyles: true,
      onTouch: {
        tools: [...FILE_TOOLS, "Bash"],
        inFolder: [...CLAUDE_FILES, ["CLAUDE.md", ".claude/CLAUDE.md", "AGENTS.md"]],
      },
    },
  },
  hasOwnMenu: true,
  promptArguments: (args) => [args, ...SPARE_ARGUMENTS],
  bridge,
};
