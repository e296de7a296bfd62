import { asObject, asString, parseObject } from "../base/json.ts";
import type { HookEvent } from "../pipeline/events.ts";
import type { HookResult } from "../pipeline/hook.ts";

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
    modifiedResult: updatedOutput === undefined ? undefined : textOf(updatedOutput),
  };
}

/** A hook may answer in the shape of the `tool_response` that it was given. The model gets the text in that. */
function textOf(output: unknown): string {
  if (typeof output === "string") return output;
  const { stdout, stderr, file, content, result, filenames } = asObject(output);
  const blocks = Array.isArray(output) ? output : content;
  if (Array.isArray(blocks) && blocks.every((block) => asObject(block).type === "text"))
    return blocks.map((block) => asObject(block).text).join("\n");
  if (typeof stdout === "string") return [stdout, asString(stderr)].filter(Boolean).join("\n");
  const names = Array.isArray(filenames) ? (asString(content) ?? filenames.join("\n")) : undefined;
  return asString(asObject(file).content ?? result) ?? names ?? JSON.stringify(output);
}
