import { dirname, join } from "node:path";
import { asList, asObject, asString, asStrings } from "../base/json.ts";
import type { Machine } from "../base/process/environment.ts";
import { quickHash } from "../base/text/hashes.ts";
import { resultText } from "../pipeline/tool-response.ts";
import type { Bridge } from "./bridge.ts";
import { callsOf, harmless, plainCall, readingsOf, type ToolTable } from "./calls.ts";
import { commonFields, lastAnswer, PATIENCE_SECONDS, specific, toolIn, transcriptText } from "./common-events.ts";
import { type Host, KEY_FROM_SHELL, keyInEntry } from "./host.ts";
import { AMPLE, FILE_TOOLS } from "./reach.ts";

const FILE = join(".gemini", "settings.json");

const TOOLS: ToolTable = {
  run_shell_command: { as: "Bash", folder: "dir_path" },
  read_file: { as: "Read", keys: { absolute_path: "file_path" } },
  // It reads the whole of a folder that it is given.
  read_many_files: ({ include, paths }) => [
    { name: "Read", input: { file_path: [...asList(include), ...asList(paths)] } },
    ...asStrings([include, paths].flat()).flatMap((path) =>
      /\.\w+$|\*$/.test(path) ? [] : { name: "Read", input: { file_path: `${path}/**` } },
    ),
  ],
  write_file: { as: "Write" },
  replace: { as: "Edit", keys: { allow_multiple: "replace_all" } },
  glob: { as: "Glob", keys: { dir_path: "path" } },
  list_directory: { as: "Glob", keys: { dir_path: "path" } },
  grep_search: { as: "Grep", keys: { dir_path: "path", include_pattern: "glob" } },
  search_file_content: { as: "Grep", keys: { dir_path: "path", include: "glob" } },
  // The addresses stand in a sentence, whose punctuation is no part of them.
  web_fetch: ({ url = "", prompt }) => [
    {
      name: "WebFetch",
      input: { url: `${url} ${prompt}`.match(/(?:https?|file):\/\/[^\s<>"]*[^\s<>"'.,;:!?)\]]/gi) ?? [], prompt },
    },
  ],
  google_web_search: { as: "WebSearch" },
  write_todos: { as: "TodoWrite" },
  activate_skill: { as: "Skill", keys: { name: "skill" } },
  invoke_agent: { as: "Agent", keys: { agent_name: "subagent_type" } },
  ...harmless(
    "update_topic",
    "enter_plan_mode",
    "exit_plan_mode",
    "ask_user",
    "list_mcp_resources",
    "read_mcp_resource",
  ),
  ...harmless("list_background_processes", "read_background_output"),
};

function userFile({ home, env }: Machine): string {
  return join(env.GEMINI_CLI_HOME || home, FILE);
}

function summaryIdIn(transcriptPath: string | undefined): string | undefined {
  const text = transcriptText(transcriptPath);
  const start = text.lastIndexOf('"text":"<state_snapshot>');
  return start === -1 ? undefined : quickHash(text.slice(start, text.indexOf("</state_snapshot>", start)));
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
  tools: TOOLS,
  // Its own "ask" waits for ever when there is no terminal.
  can: ["replace a result"],
  // With `-p`, it puts that context before the typed text, and then no longer sees a slash command there.
  defersStartContext: true,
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
    if (event && /^(?:UserPromptSubmit|PostToolUse)/.test(event.name))
      event.summaryId = summaryIdIn(event.transcriptPath);
    if (!event || !tool)
      return event && { ...event, message: event.message?.replace(/^<hook_context>.*?<\/hook_context>\s*/s, "") };
    const { llmContent, error } = asObject(payload.tool_response);
    const whole = resultText(llmContent).replace(/^<untrusted_context>\n|\n<\/untrusted_context>$/g, "");
    const isShell = tool[0] === "run_shell_command";
    const result = isShell ? whole.replace(/^Output: |\nProcess Group PGID: \d+$/g, "") : whole;
    const { server_name, tool_name } = asObject(payload.mcp_context);
    const hasFailed = error || (isShell && /\nExit Code: [1-9]\d*$/.test(result));
    return {
      ...event,
      ...(hasFailed && { name: "PostToolUseFailure" }),
      result,
      calls: server_name
        ? [plainCall(...tool, [[String(server_name), String(tool_name)]])]
        : callsOf(TOOLS, ...tool, readingsOf(/^mcp_(.*)/.exec(tool[0])?.[1] ?? "", "_")),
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
  reach: {
    hookContext: AMPLE,
    instructions: AMPLE,
    lists: { command: ["gemini"], skill: ["gemini", "agents"], agent: ["gemini"] },
    needsSkillName: true,
    loads: {
      personal: (machine) => [join(dirname(userFile(machine)), "GEMINI.md")],
      inProject: ["GEMINI.md"],
      followsImports: true,
      onTouch: { tools: FILE_TOOLS, inFolder: ["GEMINI.md"] },
    },
  },
  bridge,
  // It puts typed text into required arguments only.
  promptArguments: (args) => [{ ...args, required: true }],
};
