import { join } from "node:path";

import { asObject, asString, type JsonObject } from "../base/json.ts";
import type { Machine } from "../base/process/environment.ts";
import type { Bridge } from "./bridge.ts";
import { callsOf, harmless, patchCalls, readingsOf, sameCall, type ToolTable } from "./calls.ts";
import { commonFields, lastAnswer, PATIENCE_SECONDS, sameNames, specific, toolIn } from "./common-events.ts";
import { type Host, KEY_FROM_SHELL, keyInEntry } from "./host.ts";
import { AMPLE } from "./reach.ts";

const EDIT = { as: "Edit", keys: { path: "file_path", old_str: "old_string", new_str: "new_string" } };

/** Its model knows each of these by the first name, and its hooks by the second. */
const TWO_NAMES: [string, string, ToolTable[string]][] = [
  ["bash", "Bash", { as: "Bash" }],
  ["view", "Read", { as: "Read", keys: { path: "file_path" } }],
  ["create", "Write", { as: "Write", keys: { path: "file_path", file_text: "content" } }],
  [
    "edit",
    "Edit",
    (input) => ((input.input ?? input.patch) ? patchCalls(input.input ?? input.patch) : [sameCall(EDIT, input)]),
  ],
  ["grep", "Grep", { as: "Grep", keys: { paths: "path" } }],
  ["glob", "Glob", { as: "Glob", keys: { paths: "path" } }],
  ["web_fetch", "WebFetch", { as: "WebFetch" }],
  ["task", "Agent", { as: "Agent", keys: { agent_type: "subagent_type" } }],
];

const TOOLS: ToolTable = {
  ...Object.fromEntries(
    TWO_NAMES.flatMap(([offered, hooked, row]) => [
      [offered, row],
      [hooked, row],
    ]),
  ),
  apply_patch: (input) => patchCalls(input.input ?? input.patch),
  powershell: { as: "Bash" },
  rg: { as: "Grep", keys: { paths: "path" } },
  write_bash: { as: "Bash", keys: { input: "command" } },
  skill: { as: "Skill" },
  ...harmless("read_bash", "stop_bash", "list_bash", "read_agent", "list_agents", "write_agent"),
  ...harmless("fetch_copilot_cli_documentation", "sql", "session_store_sql"),
};

const TRANSCRIPT_MS = 1000;

function folderOf({ home, env }: Machine): string {
  return env.COPILOT_HOME || join(home, ".copilot");
}

/** VS Code reads the same hook files, so there is one registration for both. */
export const copilotBridge: Bridge = {
  file: (machine) => join(folderOf(machine), "hooks", "kitbag.json"),
  projectFile: join(".github", "hooks", "kitbag.json"),
  events: sameNames(
    "SessionStart",
    "UserPromptSubmit",
    "PreToolUse",
    "PostToolUse",
    "PostToolUseFailure",
    "Stop",
    "SubagentStart",
    "PreCompact",
    "SessionEnd",
  ),
  registration: { frame: { version: 1 }, item: (command) => ({ type: "command", command, timeout: PATIENCE_SECONDS }) },
  harmlessExit: 0,
  tools: TOOLS,
  can: ["ask", "replace a result", "add context before a call"],
  runsItself: ["project"],
  calledBy: (payload, env) => (!env.COPILOT_CLI && (env.VSCODE_PID || "tool_use_id" in payload) ? "vscode" : undefined),
  async read(given) {
    const payload = "hook_event_name" in given ? given : inUsualForm(given);
    const [event, tool] = [commonFields(copilotBridge.events, payload), toolIn(payload)];
    if (event?.name === "Stop") return { ...event, response: await answerBy(payload.timestamp, event.transcriptPath) };
    if (!event || !tool) return event && { ...event, trigger: event.trigger === "new" ? "startup" : event.trigger };
    const text = event.error ?? asString(asObject(payload.tool_result).text_result_for_llm) ?? "";
    const [ending = "", code = "0"] = /\n?<shellId: \S+ completed with exit code (\d+)>$/.exec(text) ?? [];
    const result = code === "0" ? text.slice(0, text.length - ending.length) : text;
    return {
      ...event,
      ...(code !== "0" && { name: "PostToolUseFailure" }),
      result,
      calls: callsOf(TOOLS, ...tool, readingsOf(tool[0], "-")),
    };
  },
  // Copilot CLI looks at the top level, and VS Code in `hookSpecificOutput`. Each passes over the other's keys.
  reply({ block, ask, allows, input, result, context, notice }, { name }) {
    if (name === "PreToolUse") {
      const permissionDecision = block ? "deny" : ask ? "ask" : allows ? "allow" : undefined;
      const own = { permissionDecision, permissionDecisionReason: block ?? ask, updatedInput: input };
      return { systemMessage: notice, ...specific(name, { ...own, additionalContext: context }) };
    }
    const decision = block ? { decision: "block", reason: block } : {};
    return {
      systemMessage: notice,
      additionalContext: context,
      modifiedResult: result === undefined ? undefined : { resultType: "success", textResultForLlm: result },
      ...decision,
      ...specific(name, name === "Stop" ? decision : { additionalContext: context }),
    };
  },
};

/** Two of its events come with no name, and with keys in camel case. A subagent's later events have its id for the session's. */
function inUsualForm({ sessionId, transcriptPath, customInstructions, ...rest }: JsonObject): JsonObject {
  const hook_event_name = "agentName" in rest ? "SubagentStart" : "trigger" in rest ? "PreCompact" : undefined;
  return {
    ...rest,
    hook_event_name,
    session_id: rest.agent_id ?? sessionId,
    transcript_path: transcriptPath,
    custom_instructions: customInstructions,
  };
}

/** Only the transcript has the answer, and it is written a moment after the event is sent. */
export async function answerBy(time: unknown, transcript: string | undefined): Promise<string | undefined> {
  const isBehind = (): boolean => (lastAnswer(transcript, (line) => line.timestamp) ?? "") < (asString(time) ?? "");
  for (const end = Date.now() + TRANSCRIPT_MS; transcript && isBehind() && Date.now() < end; )
    await new Promise((resolve) => setTimeout(resolve, 20));
  return lastAnswer(transcript, ({ type, data }) => type === "assistant.message" && asObject(data).content);
}

export const copilot: Host = {
  name: "copilot",
  title: "Copilot CLI",
  program: "copilot",
  userFile: (machine) => join(folderOf(machine), "mcp-config.json"),
  homeVariable: "COPILOT_HOME",
  projectFile: join(".github", "mcp.json"),
  key: "mcpServers",
  fields: { type: "stdio", tools: ["*"] },
  passes: (variable) => variable === "PATH",
  keyAdvice: `${keyInEntry("${ANTHROPIC_API_KEY}")}, and ${KEY_FROM_SHELL}`,
  startsIn: "project",
  reach: {
    hookContext: AMPLE,
    lists: {
      command: ["project claude"],
      skill: ["copilot", "agents", "project claude"],
      agent: ["copilot", "project claude"],
    },
    loads: {
      personal: (machine) => ["copilot-instructions.md", "instructions"].map((name) => join(folderOf(machine), name)),
      inProject: [
        "CLAUDE.md",
        "AGENTS.md",
        "GEMINI.md",
        ".claude/rules",
        ".github/copilot-instructions.md",
        ".github/instructions",
      ],
      followsImports: true,
      onTouch: { tools: ["Read"], inFolder: ["CLAUDE.md", "AGENTS.md", "GEMINI.md"] },
    },
  },
  bridge: copilotBridge,
};
