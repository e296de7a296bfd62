import type { JsonObject } from "../../shared/base/json.ts";
import type { Message } from "../../shared/conversation/messages.ts";
import type { TurnEvent, TurnResult } from "../../shared/conversation/turn.ts";
import type { Chat } from "./chat.ts";
import { userCommands } from "./commands.ts";

const SUBTYPES: Partial<Record<TurnResult["ending"], string>> = { done: "success", "out of turns": "error_max_turns" };

/** The JSON records of `-p`, with the keys that scripts written for `claude -p` read. */
export class ScriptOutput {
  readonly #started = performance.now();
  readonly #denials: JsonObject[] = [];
  #turns = 0;

  constructor(private readonly chat: Chat) {}

  observe(event: TurnEvent): void {
    if (event.type === "usage" && !event.isAside) this.#turns++;
    if (event.type === "tool_end" && event.result === "denied")
      this.#denials.push({ tool_name: event.name, tool_use_id: event.call.id, tool_input: event.call.input });
  }

  start(): JsonObject {
    const { chat } = this;
    const { cwd, mode } = chat.policy();
    return {
      type: "system",
      subtype: "init",
      session_id: chat.id,
      cwd,
      model: chat.model,
      permissionMode: mode,
      tools: chat.tools().map(({ name }) => name),
      mcp_servers: [
        ...chat.options.servers.others.map(({ name }) => ({ name, status: "connected" })),
        ...[...chat.options.servers.failures.keys()].map((name) => ({ name, status: "failed" })),
      ],
      slash_commands: userCommands(chat).map(({ name }) => name),
    };
  }

  /** The model's replies and the results of its calls. Text that a hook may yet filter stays out. */
  message({ role, content }: Message, showsText: boolean): JsonObject | undefined {
    const shown = content.filter(
      ({ type }) => type === "tool_use" || type === "tool_result" || (role === "assistant" && showsText),
    );
    const message = { role, content: shown, ...(role === "assistant" && { type: "message", model: this.chat.model }) };
    return shown.length > 0 ? { type: role, message, parent_tool_use_id: null, session_id: this.chat.id } : undefined;
  }

  end({ ending, text, reason }: TurnResult, structured: unknown): JsonObject {
    const { id, model, meter } = this.chat;
    const { input, output, cacheRead, cacheWrite } = meter.total;
    return {
      type: "result",
      subtype: SUBTYPES[ending] ?? "error_during_execution",
      is_error: ending !== "done",
      result: text,
      structured_output: structured,
      status: ending,
      error: reason,
      session_id: id,
      model,
      num_turns: this.#turns,
      duration_ms: Math.round(performance.now() - this.#started),
      permission_denials: this.#denials,
      usage: {
        input_tokens: input,
        output_tokens: output,
        cache_read_input_tokens: cacheRead,
        cache_creation_input_tokens: cacheWrite,
      },
      continuations: meter.continuations,
    };
  }
}
