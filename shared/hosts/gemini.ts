import { join } from "node:path";
import { asList, asObject, asString, type JsonObject } from "../base/json.ts";
import type { Machine } from "../base/process/environment.ts";
import { resultText } from "../pipeline/tool-response.ts";
import type { Bridge } from "./bridge.ts";
import { type HostCall, knownCall, plainCall, readingsOf, type ToolNames } from "./calls.ts";
import { commonFields, lastAnswer, PATIENCE_SECONDS, specific, toolIn } from "./common-events.ts";
import { type Host, KEY_FROM_SHELL, keyInEntry } from "./host.ts";

const FILE = join(".gemini", "settings.json");

const TOOLS: ToolNames = {
  run_shell_command: ["Bash"],
  read_file: ["Read", { absolute_path: "file_path" }],
  write_file: ["Write"],
  replace: ["Edit", { allow_multiple: "replace_all" }],
  glob: ["Glob", { dir_path: "path" }],
  list_directory: ["Glob", { dir_path: "path" }],
  grep_search: ["Grep", { dir_path: "path", include_pattern: "glob" }],
  google_web_search: ["WebSearch"],
  write_todos: ["TodoWrite"],
  activate_skill: ["Skill", { name: "skill" }],
  invoke_agent: ["Agent", { agent_name: "subagent_type" }],
};

function userFile({ home, env }: Machine): string {
  return join(env.GEMINI_CLI_HOME || home, FILE);
}

const bridge: Bridge = {
  file: userFile,
  projectFile: FILE,
  // PreCompress comes before every request, whether or not anything is compacted.
  events: {
    SessionStart: "SessionStart",
    UserPromptSubmit: "BeforeAgent",
    PreToolUse: "BeforeTool",
    PostToolUse: "AfterTool",
    PostToolUseFailure: "AfterTool",
    Stop: "AfterAgent",
    SessionEnd: "SessionEnd",
  },
  cut: { event: "AfterModel", word: "MAX_TOKENS" },
  registration: { item: (command) => ({ hooks: [{ type: "command", command, timeout: PATIENCE_SECONDS * 1000 }] }) },
  consent: "Gemini CLI runs hooks only in a folder that you have told it to trust.",
  // Its own "ask" waits for ever when there is no terminal.
  can: ["replace a result"],
  read(payload) {
    const isCut = asList(asObject(payload.llm_response).candidates).some(
      (one) => asObject(one).finishReason === "MAX_TOKENS",
    );
    if (isCut) return { name: "Cut", sessionId: asString(payload.session_id) };
    const [event, tool] = [commonFields(bridge.events, payload), toolIn(payload)];
    if (event?.name === "Stop") {
      const written = lastAnswer(event.transcriptPath, ({ type, content }) => type === "gemini" && resultText(content));
      return { ...event, response: written ?? asString(payload.prompt_response) };
    }
    if (!event || !tool)
      return event && { ...event, message: event.message?.replace(/^<hook_context>.*?<\/hook_context>\s*/s, "") };
    const { llmContent, error } = asObject(payload.tool_response);
    const whole = resultText(llmContent).replace(/^<untrusted_context>\n|\n<\/untrusted_context>$/g, "");
    const isShell = tool[0] === "run_shell_command";
    const result = isShell ? whole.replace(/^Output: |\nProcess Group PGID: \d+$/g, "") : whole;
    const hasFailed = error || (isShell && /\nExit Code: [1-9]\d*$/.test(result));
    return {
      ...event,
      ...(hasFailed && { name: "PostToolUseFailure" }),
      result,
      calls: callsOf(...tool, asObject(payload.mcp_context)),
    };
  },
  reply({ block, endsTurn, input, result, context, notice }, { name }) {
    const reason = block ?? (result === undefined ? undefined : result || "(no output)");
    return {
      systemMessage: notice,
      ...(endsTurn && { continue: false, stopReason: block }),
      ...(reason && { decision: "deny", reason }),
      ...(name !== "Cut" && specific(bridge.events[name], { tool_input: input, additionalContext: context })),
    };
  },
};

function callsOf(name: string, input: JsonObject, { server_name, tool_name }: JsonObject): HostCall[] {
  if (server_name) return [plainCall(name, input, [[String(server_name), String(tool_name)]])];
  // These two name several pages or files at once.
  const urls = name === "web_fetch" ? (`${input.url ?? ""} ${input.prompt}`.match(/https?:\/\/\S+/gi) ?? []) : [];
  const files = name === "read_many_files" ? asList(input.include ?? input.paths) : [];
  const several = [
    ...urls.map((url) => ({ name: "WebFetch", input: { url, prompt: input.prompt } })),
    ...files.map((file_path) => ({ name: "Read", input: { file_path } })),
  ];
  if (several.length > 0) return several;
  const call =
    knownCall(TOOLS, name, input) ?? plainCall(name, input, readingsOf(/^mcp_(.*)/.exec(name)?.[1] ?? "", "_"));
  return [{ ...call, folder: call.name === "Bash" ? asString(input.dir_path) : undefined }];
}

export const gemini: Host = {
  name: "gemini",
  title: "Gemini CLI",
  program: "gemini",
  userFile,
  formerFile: ({ home }) => join(home, FILE),
  projectFile: FILE,
  key: "mcpServers",
  passes: (variable) => !/KEY|TOKEN|SECRET|PASSWORD|AUTH|CREDENTIAL/i.test(variable),
  keyAdvice: `${keyInEntry("${ANTHROPIC_API_KEY}")}, and ${KEY_FROM_SHELL}`,
  startsIn: "project",
  listsItself: { command: ["gemini"], skill: ["gemini", "agents"], agent: ["gemini"] },
  bridge,
  // It puts typed text into required arguments only.
  promptArguments: (args) => [{ ...args, required: true }],
};
