import { absolutePath } from "../base/files/spelling.ts";
import { asString, type JsonObject } from "../base/json.ts";
import { aliasesOf } from "../permissions/known-tools.ts";
import { EVENTS, type HookEvent } from "../pipeline/events.ts";
import type { HookContext } from "../pipeline/hook.ts";
import { CALL_FORMS } from "../tools/call-forms.ts";

/** The JSON that Claude Code gives a hook. */
export function hookPayload(event: HookEvent, context: HookContext, matcher: RegExp | undefined): JsonObject {
  const { session } = context;
  return {
    session_id: session?.id,
    transcript_path: session?.agent?.parentTranscriptPath ?? session?.transcriptPath,
    cwd: session?.cwd,
    prompt_id: session?.promptId,
    hook_event_name: event,
    permission_mode: EVENTS[event].isInTurn ? session?.permissionMode : undefined,
    agent_id: session?.agent?.id,
    agent_type: session?.agent?.type,
    ...(context.toolName && { model: session?.model, ...callOf(context, matcher), tool_use_id: context.toolUseId }),
    ...EVENTS[event].fields(context),
  };
}

function callOf(
  { toolName = "", toolAliases = [], toolArgs = {}, session }: HookContext,
  matcher?: RegExp,
): JsonObject {
  const form = CALL_FORMS.get(toolName);
  if (form) {
    // A hook that knows the tool only by Kitbag's name was written for Kitbag's fields.
    const knowsOwn = matcher && ![form.name, ...aliasesOf(form.name)].some((name) => matcher.test(name));
    return { tool_name: form.name, tool_input: { ...(knowsOwn && toolArgs), ...form.write(toolArgs) } };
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
  };
}
