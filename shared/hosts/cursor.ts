import { join } from "node:path";
import { expandHome, statOf } from "../base/files/paths.ts";
import { asList, asObject, asString, asStrings, parseObject } from "../base/json.ts";
import { resultText } from "../pipeline/tool-response.ts";
import { pathOfRoot } from "../settings/project.ts";
import type { Bridge } from "./bridge.ts";
import { callsOf, type ToolTable } from "./calls.ts";
import { commonFields, lastAnswer, PATIENCE_SECONDS, toolIn } from "./common-events.ts";
import { type Host, KEY_FROM_SHELL, keyInEntry } from "./host.ts";
import { FILE_TOOLS } from "./reach.ts";

const TOOLS: ToolTable = {
  Shell: { as: "Bash" },
  Read: { as: "Read", keys: { path: "file_path" } },
  // It has the one name for every edit.
  Write: { as: "Write", aliases: ["Edit"], keys: { path: "file_path", contents: "content" } },
  Delete: { as: "Write", keys: { path: "file_path" } },
  Grep: { as: "Grep", keys: { file_path: "path" } },
  Task: { as: "Agent" },
};

const bridge: Bridge = {
  file: ({ home }) => join(home, ".cursor", "hooks.json"),
  projectFile: join(".cursor", "hooks.json"),
  events: {
    SessionStart: "sessionStart",
    UserPromptSubmit: "beforeSubmitPrompt",
    PreToolUse: "preToolUse",
    PostToolUse: "postToolUse",
    PostToolUseFailure: "postToolUseFailure",
    Stop: "stop",
    SubagentStart: "subagentStart",
    SubagentStop: "subagentStop",
    PreCompact: "preCompact",
    SessionEnd: "sessionEnd",
  },
  registration: { frame: { version: 1 }, item: (command) => ({ command, timeout: PATIENCE_SECONDS }) },
  can: [],
  tools: TOOLS,
  runsItself: ["user", "project"],
  read(payload) {
    const [common, tool] = [commonFields(bridge.events, payload), toolIn(payload)];
    if (!common || (common.name.endsWith("Stop") && (payload.status ?? "completed") !== "completed")) return undefined;
    const type = common.name.startsWith("Subagent") ? (asString(payload.subagent_type) ?? "") : undefined;
    const event = {
      ...common,
      sessionId: asString(payload.conversation_id) ?? common.sessionId,
      roots: asStrings(payload.workspace_roots).flatMap((root) => pathOfRoot(root) ?? []),
      agent: type === undefined ? undefined : { id: asString(payload.subagent_id) ?? type, type },
      response: asString(payload.summary) ?? (common.name === "Stop" ? answerIn(common.transcriptPath) : undefined),
      error: asString(payload.error_message),
      sentBack: Number(payload.loop_count) > 0,
    };
    if (!tool) return event;
    const [name, input] = tool;
    // Its name for a server's tool leaves the server out.
    const remote = /^MCP:(.*)/.exec(name)?.[1];
    const calls = callsOf(TOOLS, name, input, remote ? [[asString(payload.mcp_server_name) ?? "", remote]] : []);
    const folder = asString(input.working_directory ?? input.cwd ?? payload.cwd);
    const output = parseObject(asString(payload.tool_output) ?? "");
    const result = asString(output?.stdout ?? output?.output) ?? resultText(output ?? payload.tool_output);
    return { ...event, result: event.error ?? result, calls: calls.map((call) => ({ ...call, folder })) };
  },
  reply({ block, allows, input, context, notice }, { name }) {
    if (name === "Stop" || name === "SubagentStop") return { followup_message: block };
    if (name === "SubagentStart") return {};
    if (name === "UserPromptSubmit")
      return { continue: !block, user_message: block ?? notice, additional_context: context };
    if (name !== "PreToolUse") return { additional_context: context };
    return {
      permission: block ? "deny" : allows ? "allow" : undefined,
      agent_message: block,
      user_message: block ?? notice,
      updated_input: input,
    };
  },
};

/** Its event at a stop does not have the answer. */
function answerIn(transcript: string | undefined): string | undefined {
  return lastAnswer(
    transcript,
    ({ role, message }) => role === "assistant" && resultText(asList(asObject(message).content)),
  );
}

export const cursor: Host = {
  name: "cursor",
  title: "Cursor",
  program: "cursor",
  userFile: ({ home }) => join(home, ".cursor", "mcp.json"),
  projectFile: join(".cursor", "mcp.json"),
  key: "mcpServers",
  keyAdvice: `${keyInEntry("${env:ANTHROPIC_API_KEY}")}, and ${KEY_FROM_SHELL}`,
  startsIn: "home",
  reach: {
    hookContext: 10_000,
    instructions: 10_000,
    defersTools: true,
    lists: {
      command: ["cursor"],
      skill: ["cursor", "agents", "claude", "codex"],
      agent: ["cursor", "claude", "codex"],
    },
    loads: {
      inProject: ["AGENTS.md", "CLAUDE.md", "CLAUDE.local.md", ".cursorrules", ".cursor/rules"],
      staysInWorkingFolder: true,
      onTouch: { tools: FILE_TOOLS, inFolder: ["AGENTS.md"] },
    },
  },
  showsForm: true,
  offersRoots: true,
  bridge,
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
