import { absolutePath } from "../base/files/spelling.ts";
import { asString, type JsonObject } from "../base/json.ts";
import type { HookEvent } from "../pipeline/events.ts";
import type { HookContext } from "../pipeline/hook.ts";
import { CALL_FORMS } from "../tools/call-forms.ts";

const OUTSIDE_TURNS: HookEvent[] = ["SessionStart", "SessionEnd", "SubagentStart"];

/** The JSON that Claude Code gives a hook. */
export function hookPayload(event: HookEvent, context: HookContext, matcher: RegExp | undefined): JsonObject {
  const { session } = context;
  const isStop = context.point === "post_response";
  return {
    session_id: session?.id,
    transcript_path: session?.agent?.parentTranscriptPath ?? session?.transcriptPath,
    cwd: session?.cwd,
    prompt_id: session?.promptId,
    hook_event_name: event,
    permission_mode: OUTSIDE_TURNS.includes(event) ? undefined : session?.permissionMode,
    model: isStop || context.toolName ? session?.model : undefined,
    agent_id: session?.agent?.id,
    agent_type: session?.agent?.type,
    agent_transcript_path: event === "SubagentStop" ? session?.transcriptPath : undefined,
    error: context.error?.message,
    [event === "PreCompact" ? "custom_instructions" : "prompt"]: context.typed ?? context.message,
    compact_summary: event === "PostCompact" ? context.response : undefined,
    [{ SessionStart: "source", SessionEnd: "reason" }[event as string] ?? "trigger"]: context.trigger,
    stop_hook_active: isStop ? context.sentBack === true : undefined,
    last_assistant_message: isStop ? context.response : undefined,
    ...(context.toolName && { ...callOf(context, matcher), ...resultOf(context) }),
  };
}

function callOf(
  { toolName = "", toolAliases = [], toolArgs = {}, toolUseId, session }: HookContext,
  matcher?: RegExp,
): JsonObject {
  const form = CALL_FORMS.get(toolName);
  if (form) {
    // A hook that knows the tool only by Kitbag's name was written for Kitbag's fields.
    const knowsOwn = matcher && ![form.name, "Task"].some((name) => matcher.test(name));
    return {
      tool_name: form.name,
      tool_input: { ...(knowsOwn && toolArgs), ...form.write(toolArgs) },
      tool_use_id: toolUseId,
    };
  }
  const name = [toolName, ...toolAliases].find((known) => matcher?.test(known)) ?? toolName;
  const file = name.startsWith("mcp__") ? undefined : asString(toolArgs.file_path);
  return {
    tool_name: name,
    tool_input: {
      ...toolArgs,
      ...(file && { file_path: absolutePath(session?.cwd ?? "", file) }),
      ...(name === "Edit" && { replace_all: toolArgs.replace_all ?? false }),
    },
    tool_use_id: toolUseId,
  };
}

function resultOf({ toolFailed, toolResult, toolResponse, durationMs }: HookContext): JsonObject {
  const result = toolFailed
    ? { error: asString(toolResponse) ?? toolResult, is_interrupt: false }
    : { tool_response: toolResponse ?? toolResult };
  return { ...result, duration_ms: durationMs };
}
