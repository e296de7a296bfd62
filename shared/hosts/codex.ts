import { join } from "node:path";
import { realPath } from "../base/files/paths.ts";
import { isSamePath } from "../base/files/spelling.ts";
import { asObject, asString, asStrings } from "../base/json.ts";
import type { Machine } from "../base/process/environment.ts";
import { resultText } from "../pipeline/tool-response.ts";
import type { Bridge } from "./bridge.ts";
import { callsOf, harmless, patchCalls, plainCall, readingsOf, type ToolTable } from "./calls.ts";
import { commonFields, lastAnswer, PATIENCE_SECONDS, sameNames, specific, toolIn } from "./common-events.ts";
import { type Host, KEY_FROM_SHELL } from "./host.ts";
import { AMPLE } from "./reach.ts";

const WITH_CONTEXT = ["SessionStart", "UserPromptSubmit", "PreToolUse", "PostToolUse", "SubagentStart"] as const;
const takesContext = (event: string): boolean => WITH_CONTEXT.some((known) => known === event);

const SPAWN = { as: "Agent", aliases: ["spawn_agent"], keys: { agent_type: "subagent_type" } };
const AGENTS_FILES = ["AGENTS.override.md", "AGENTS.md"];

const TOOLS: ToolTable = {
  // Its hooks call `exec_command` by this name.
  Bash: { as: "Bash" },
  exec_command: { as: "Bash", keys: { cmd: "command" }, folder: "workdir" },
  write_stdin: (input) => [
    input.chars ? { name: "Bash", input: { command: input.chars } } : plainCall("write_stdin", input),
  ],
  apply_patch: (input) => patchCalls(input.command ?? input.input),
  view_image: { as: "Read", aliases: ["view_image"], keys: { path: "file_path" } },
  spawn_agent: SPAWN,
  // Its hooks put a tool's namespace before the name.
  collaborationspawn_agent: SPAWN,
  // `exec` runs a script that can only call the other tools.
  ...harmless("exec", "wait", "sleep", "clock__curr_time", "update_plan", "list_agent_models"),
  ...harmless("request_user_input", "request_user_input_async", "send_message_to_user_async"),
  ...harmless("followup_task", "interrupt_agent", "list_agents", "send_message", "wait_agent"),
  ...harmless("list_mcp_resources", "list_mcp_resource_templates", "read_mcp_resource"),
};

function folderOf({ home, env }: Machine): string {
  return env.CODEX_HOME || join(home, ".codex");
}

const bridge: Bridge = {
  file: (machine) => join(folderOf(machine), "hooks.json"),
  projectFile: join(".codex", "hooks.json"),
  events: sameNames(
    ...WITH_CONTEXT,
    "PermissionRequest",
    "Stop",
    "SubagentStop",
    "PreCompact",
    "PostCompact",
    "SessionEnd",
  ),
  registration: {
    item(command, event) {
      const timeout = event === "SessionEnd" ? 3 : PATIENCE_SECONDS;
      // Otherwise it cuts the middle out of long context.
      return {
        hooks: [{ type: "command", command, timeout, ...(takesContext(event) && { additionalContextLimit: 0 }) }],
      };
    },
  },
  consent:
    "Codex skips a hook, in silence, until you approve it. Start codex, type /hooks, and trust Kitbag's entries.",
  needsApproval: true,
  tools: TOOLS,
  can: ["replace a result", "add context before a call"],
  read(payload) {
    const [event, tool] = [commonFields(bridge.events, payload), toolIn(payload)];
    if (event?.name === "SubagentStart")
      return {
        ...event,
        hasParentContext:
          lastAnswer(event.transcriptPath, (line) => asObject(line.payload).forked_from_id) !== undefined,
      };
    if (!event || !tool) return event;
    const [name, input] = tool;
    const calls = callsOf(TOOLS, name, input, readingsOf(/^mcp__(.*)/.exec(name)?.[1] ?? "", "__"));
    const result = resultText(payload.tool_response);
    return {
      ...event,
      result,
      calls: calls.map((call) => ({ ...call, folder: call.folder ?? asString(payload.cwd) })),
    };
  },
  // One key that it does not expect voids the whole reply, and the call then runs.
  reply({ block, allows, input, result, context, notice }, { name }) {
    if (name === "PermissionRequest")
      return specific(name, {
        decision: block ? { behavior: "deny", message: block } : allows && !input ? { behavior: "allow" } : undefined,
      });
    if (name === "PreToolUse" && block)
      return {
        systemMessage: notice,
        ...specific(name, { permissionDecision: "deny", permissionDecisionReason: block }),
      };
    if (name === "SessionEnd") return {};
    if (name === "PreCompact" && block) return { continue: false, stopReason: block };
    const reason = block ?? (result === undefined ? undefined : result || "(no output)");
    // A new input needs "allow", which does not stop Codex from asking as it would have.
    const rewrite = input && { permissionDecision: "allow", updatedInput: input };
    return {
      systemMessage: notice,
      ...(reason && { decision: "block", reason }),
      ...(takesContext(name) && specific(name, { ...rewrite, additionalContext: context })),
    };
  },
};

export const codex: Host = {
  name: "codex",
  title: "Codex",
  program: "codex",
  userFile: (machine) => join(folderOf(machine), "config.toml"),
  homeVariable: "CODEX_HOME",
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
  reach: {
    hookContext: AMPLE,
    defersTools: true,
    // On its default model it names the skills that it finds, and leaves their descriptions out.
    lists: { agent: ["codex"] },
    loads: {
      personal: (machine) => [AGENTS_FILES.map((name) => join(folderOf(machine), name))],
      inProject: [AGENTS_FILES],
    },
  },
  bridge,
};
