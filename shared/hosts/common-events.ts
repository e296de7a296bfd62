import { readBytes } from "../base/files/read.ts";
import { asObject, asString, type JsonObject, parseObject } from "../base/json.ts";
import { LIMITS } from "../base/limits.ts";
import type { HookEvent } from "../pipeline/events.ts";
import type { Bridge, HostEvent } from "./bridge.ts";

/** Hooks have their own time limits, so the host's only has to be longer. */
export const PATIENCE_SECONDS = 600;

export function sameNames(...events: HookEvent[]): Bridge["events"] {
  return Object.fromEntries(events.map((event) => [event, event]));
}

/** The fields that most hosts have taken over from Claude Code. */
export function commonFields(events: Bridge["events"], payload: JsonObject): HostEvent | undefined {
  const [name] = Object.entries(events).find(([, own]) => own === payload.hook_event_name) ?? [];
  const text = (key: string): string | undefined => asString(payload[key]);
  const [id, type = ""] = [text("agent_id"), text("agent_type")];
  if (!name) return undefined;
  return {
    name: name as HookEvent,
    sessionId: text("session_id"),
    transcriptPath: text("transcript_path"),
    promptId: text("prompt_id") ?? text("turn_id"),
    model: text("model"),
    permissionMode: text("permission_mode"),
    agent: id ? { id, type } : undefined,
    message: name === "UserPromptSubmit" ? (text("prompt") ?? "") : text("custom_instructions"),
    response: text("last_assistant_message") ?? text("compact_summary"),
    trigger: text("source") ?? text("trigger") ?? text("reason"),
    sentBack: payload.stop_hook_active === true,
    error: text("error"),
    toolUseId: text("tool_use_id"),
  };
}

/** A tool's name and input. Some hosts send the input as JSON in a string, and a patch as it is. */
export function toolIn({ tool_name, tool_input }: JsonObject): [name: string, input: JsonObject] | undefined {
  const input =
    typeof tool_input === "string" ? (parseObject(tool_input) ?? { input: tool_input }) : asObject(tool_input);
  return typeof tool_name === "string" ? [tool_name, input] : undefined;
}

/** `hookSpecificOutput`, if there is anything to say in it. */
export function specific(hookEventName: string | undefined, fields: JsonObject): JsonObject {
  return Object.values(fields).some((value) => value !== undefined)
    ? { hookSpecificOutput: { hookEventName, ...fields } }
    : {};
}

/** A transcript that cannot be read counts as empty, since no guard depends on it. */
export function transcriptText(path: string | undefined): string {
  try {
    return readBytes(path ?? "", LIMITS.peerMessage).bytes.toString();
  } catch {
    return "";
  }
}

/** The model's last words in a transcript of JSON lines, for a host whose event lacks them or garbles them. */
export function lastAnswer(path: string | undefined, answerIn: (line: JsonObject) => unknown): string | undefined {
  const read = (line: string): string | undefined => asString(answerIn(parseObject(line) ?? {}));
  return read(transcriptText(path).split("\n").findLast(read) ?? "");
}
