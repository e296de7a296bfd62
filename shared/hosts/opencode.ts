import { join } from "node:path";
import { statOf } from "../base/files/paths.ts";
import { asList, asObject, asString, asStrings } from "../base/json.ts";
import { resultText } from "../pipeline/tool-response.ts";
import type { Bridge, HostEvent } from "./bridge.ts";
import { callsOf, harmless, patchCalls, readingsOf, type ToolTable } from "./calls.ts";
import { dotConfig, type Host, KEY_FROM_SHELL } from "./host.ts";
import { pluginModule } from "./opencode-plugin.ts";
import { AMPLE } from "./reach.ts";

const TOOLS: ToolTable = {
  bash: { as: "Bash", folder: "workdir" },
  read: { as: "Read", keys: { filePath: "file_path" } },
  write: { as: "Write", keys: { filePath: "file_path" } },
  edit: {
    as: "Edit",
    keys: { filePath: "file_path", oldString: "old_string", newString: "new_string", replaceAll: "replace_all" },
  },
  multiedit: { as: "Edit", keys: { filePath: "file_path" } },
  apply_patch: ({ patchText }) => patchCalls(patchText),
  patch: ({ patchText }) => patchCalls(patchText),
  glob: { as: "Glob" },
  list: { as: "Glob" },
  grep: { as: "Grep", keys: { include: "glob" } },
  webfetch: { as: "WebFetch" },
  websearch: { as: "WebSearch" },
  todowrite: { as: "TodoWrite" },
  task: { as: "Agent" },
  skill: { as: "Skill", keys: { name: "skill" } },
  ...harmless("question", "list_mcp_resources", "list_mcp_resource_templates", "read_mcp_resource"),
};

const bridge: Bridge = {
  file: (machine) => join(dotConfig(machine), "opencode", "plugins", "kitbag.js"),
  projectFile: join(".opencode", "plugins", "kitbag.js"),
  events: {
    SessionStart: "session.created",
    UserPromptSubmit: "chat.message",
    PreToolUse: "tool.execute.before",
    PostToolUse: "tool.execute.after",
    PostToolUseFailure: "tool.execute.after",
    Stop: "session.idle",
    PostCompact: "session.compacted",
    // This name is the plugin's own, for the first message of a child session.
    SubagentStart: "subagent.started",
  },
  registration: { module: pluginModule },
  tools: TOOLS,
  can: ["rewrite a prompt", "replace a result"],
  /** The plugin sends `{event, input, output}`: the name of one of OpenCode's hooks, and its two arguments. */
  read(payload) {
    const [input, output] = [asObject(payload.input), asObject(payload.output)];
    const [name] = Object.entries(bridge.events).find(([, own]) => own === payload.event) ?? [];
    if (!name) return undefined;
    const typed = asList(output.parts)
      .map(asObject)
      .filter(({ type, synthetic }) => type === "text" && !synthetic);
    const event: HostEvent = {
      name: asObject(output.metadata).exit ? "PostToolUseFailure" : (name as HostEvent["name"]),
      sessionId: asString(input.sessionID),
      trigger: { SessionStart: asString(input.source) ?? "startup", PostCompact: "auto" }[name],
      message: name === "UserPromptSubmit" ? resultText(typed) : undefined,
      response: asString(output.text),
      agent: name === "SubagentStart" || input.isChild ? { id: "child", type: asString(input.agent) ?? "" } : undefined,
    };
    if (typeof input.tool !== "string") return event;
    const calls = callsOf(TOOLS, input.tool, asObject(output.args ?? input.args), readingsOf(input.tool, "_"));
    return { ...event, calls, toolUseId: asString(input.callID), result: resultText(output.output ?? output) };
  },
  reply: (verdict) => ({ ...verdict }),
};

export const opencode: Host = {
  name: "opencode",
  title: "OpenCode",
  program: "opencode",
  userFile(machine) {
    const file = join(dotConfig(machine), "opencode", "opencode.json");
    return !statOf(file) && statOf(`${file}c`) ? `${file}c` : file;
  },
  projectFile: "opencode.json",
  key: "mcp",
  fields: { type: "local" },
  entryForm: {
    read({ command, environment, ...rest }) {
      const [program, ...args] = asStrings(command);
      return { ...rest, ...(program && { command: program, args }), env: environment };
    },
    write: ({ command, args, env, ...rest }) => ({ ...rest, command: [command, ...asStrings(args)], environment: env }),
  },
  passes: () => true,
  keyAdvice: KEY_FROM_SHELL,
  startsIn: "project",
  reach: {
    hookContext: AMPLE,
    instructions: AMPLE,
    lists: { command: ["opencode"], skill: ["opencode", "claude", "agents"], agent: ["opencode"] },
    needsSkillName: true,
    loads: {
      personal: (machine) => [
        [join(dotConfig(machine), "opencode", "AGENTS.md"), join(machine.home, ".claude", "CLAUDE.md")],
      ],
      inProject: [["AGENTS.md", "CLAUDE.md"]],
      onTouch: { tools: ["Read"], inFolder: [["AGENTS.md", "CLAUDE.md"]] },
    },
  },
  bridge,
};
