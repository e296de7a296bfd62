import { absolutePath } from "../files/spelling.ts";
import { asObject, asString, type JsonObject, parseObject } from "../json.ts";
import type { HookContext, HookResult } from "../pipeline/hook.ts";
import type { HookEvent } from "./declarations.ts";

/** The JSON that Claude Code gives a hook. `toolName` is the name by which the hook's matcher knows the tool. */
export function hookPayload(event: HookEvent, context: HookContext, toolName = context.toolName): JsonObject {
  const { session, toolArgs, toolResult, toolFailed } = context;
  const file = asString(toolArgs?.file_path);
  const toolInput =
    file && !toolName?.startsWith("mcp__")
      ? { ...toolArgs, file_path: absolutePath(session?.cwd ?? "", file) }
      : toolArgs;
  const isStop = context.point === "post_response";
  return {
    session_id: session?.id,
    transcript_path: session?.transcriptPath,
    cwd: session?.cwd,
    hook_event_name: event,
    permission_mode: session?.permissionMode,
    agent_id: session?.agent?.id,
    agent_type: session?.agent?.type,
    tool_name: toolName,
    tool_input: toolInput,
    tool_use_id: context.toolUseId,
    tool_response: toolFailed ? undefined : toolResult,
    error: toolFailed ? toolResult : context.error?.message,
    [event === "PreCompact" ? "custom_instructions" : "prompt"]: context.message,
    compact_summary: event === "PostCompact" ? context.response : undefined,
    [{ SessionStart: "source", SessionEnd: "reason" }[event as string] ?? "trigger"]: context.trigger,
    stop_hook_active: isStop ? context.sentBack === true : undefined,
    last_assistant_message: isStop ? context.response : undefined,
  };
}

/** What a hook's output asks for: a JSON object in Claude Code's form, or for two events plain text. */
export function readOutput(event: HookEvent, output: string, plainCounts: boolean): HookResult {
  const json = parseObject(output.trim());
  if (!json)
    return plainCounts && (event === "UserPromptSubmit" || event === "SessionStart")
      ? { additionalContext: output.trim() }
      : {};
  const specific = asObject(json.hookSpecificOutput);
  // PermissionRequest nests its answer one level deeper.
  const nested = asObject(specific.decision);
  const decision = specific.permissionDecision ?? nested.behavior ?? json.decision;
  const updatedInput = specific.updatedInput ?? nested.updatedInput;
  const updatedOutput = specific.updatedToolOutput ?? specific.updatedMCPToolOutput;
  return {
    endTurn: json.continue === false,
    blockAction: decision === "deny" || decision === "block" || json.decision === "block",
    blockReason: asString(
      (json.continue === false ? json.stopReason : undefined) ??
        specific.permissionDecisionReason ??
        nested.message ??
        json.reason,
    ),
    permission: decision === "ask" ? "ask" : decision === "allow" || decision === "approve" ? "allow" : undefined,
    notice: asString(json.systemMessage),
    additionalContext: asString(specific.additionalContext ?? json.additionalContext),
    modifiedArgs: updatedInput === undefined ? undefined : asObject(updatedInput),
    modifiedResult:
      updatedOutput === undefined ? undefined : (asString(updatedOutput) ?? JSON.stringify(updatedOutput)),
  };
}
