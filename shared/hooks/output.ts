import { asObject, asString, parseObject } from "../base/json.ts";
import { EVENTS, type HookEvent } from "../pipeline/events.ts";
import type { HookResult } from "../pipeline/hook.ts";
import { responseText } from "../pipeline/tool-response.ts";

/** What a hook's output asks for: a JSON object in Claude Code's form, or for two events plain text. */
export function readOutput(event: HookEvent, output: string, plainCounts: boolean): HookResult {
  const json = parseObject(output.trim());
  if (!json) return plainCounts && EVENTS[event].takesPlainText ? { additionalContext: output.trim() } : {};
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
    modifiedResult: updatedOutput === undefined ? undefined : responseText(updatedOutput),
  };
}
