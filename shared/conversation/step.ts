import type { Message as Reply } from "@anthropic-ai/sdk/resources/messages";
import { isClaude, tokenCaps } from "../settings/models.ts";
import { refusalOf } from "./api-errors.ts";
import { autoContinue, CONTINUE_PROMPT, MOST_CONTINUATIONS, type PieceRequest } from "./auto-continue.ts";
import { newText } from "./join.ts";
import { type Message, textBlocks, textOf } from "./messages.ts";
import { requestWithRecovery } from "./recovery.ts";
import { withMoreRoom } from "./request.ts";
import type { Step, Turn } from "./turn.ts";

/** Gets the model's next answer and adds it to the history. `onText` hears the joined text as it arrives. */
export async function takeStep(turn: Turn, onText: (text: string) => void): Promise<Step> {
  let last: Pick<Step, "stopReason" | "calls" | "refusal"> = { stopReason: null, calls: [] };
  let shown = "";
  const catchUp = (text: string): void => {
    if (text.length > shown.length) onText(text.slice(shown.length));
    shown = text;
  };

  const answer = await autoContinue(
    async (request) => {
      catchUp(request.text);
      if (request.continuation > 0) {
        turn.emit({ type: "continuation", number: request.continuation, of: MOST_CONTINUATIONS });
        turn.history.addUser(textBlocks([CONTINUE_PROMPT]));
      }
      const listen = (): ((text: string) => void) => {
        shown = request.text;
        return joiningListener(request, (text) => {
          shown += text;
          onText(text);
        });
      };
      const reply = await withMoreRoom(
        turn,
        request.maxTokens,
        (maxTokens) => requestWithRecovery(turn, maxTokens, listen),
        whatWasCut,
      );
      const calls = reply.content.filter((block) => block.type === "tool_use");
      // Some gateways end a reply that calls tools with `end_turn`, or with no reason.
      const mayRun = calls.length > 0 && /^(?:tool_use|end_turn|)$/.test(reply.stop_reason ?? "");
      const cut = whatWasCut(reply) && (calls.length > 0 ? "cut_tool_call" : "cut_thinking");
      last = {
        stopReason: cut || (mayRun ? "tool_use" : reply.stop_reason),
        refusal: reply.stop_reason === "refusal" ? refusalOf(reply) : undefined,
        calls: mayRun ? calls : [],
      };
      turn.history.addAssistant(cut === "cut_thinking" ? [] : replayable(reply, mayRun, !isClaude(turn.state.model)));
      return { text: textOf(reply.content), stopReason: last.stopReason, outputTokens: reply.usage.output_tokens };
    },
    tokenCaps(turn.catalog.settings.model, turn.state.model),
  );
  catchUp(answer.text);
  return { ...answer, ...last };
}

/** A cut reply that cannot be continued. The SDK repairs truncated JSON, so a cut-off call looks valid. */
function whatWasCut({ stop_reason, content }: Reply): string | undefined {
  if (stop_reason !== "max_tokens") return undefined;
  return content.some(({ type }) => type === "tool_use")
    ? "A tool call"
    : textOf(content).trim() === ""
      ? "The model's thinking"
      : undefined;
}

/** Holds a continuation back until it is clear how much of it is a repeat. */
function joiningListener(
  { continuation, text: before }: PieceRequest,
  show: (text: string) => void,
): (delta: string) => void {
  let held = continuation > 0 ? "" : undefined;
  return (delta) => {
    if (held === undefined) return show(delta);
    held += delta;
    const added = newText(before, held, false);
    if (added === undefined) return;
    held = undefined;
    show(added);
  };
}

/** A reply's blocks as they must go back: thinking unchanged, and no call that will get no answer. */
function replayable(reply: Reply, withCalls: boolean, isLocal: boolean): Message["content"] {
  return reply.content.flatMap((block): Message["content"] => {
    if (block.type === "text") return [{ type: "text", text: block.text }];
    if (block.type === "tool_use")
      return withCalls ? [{ type: "tool_use", id: block.id, name: block.name, input: block.input }] : [];
    // Claude's thinking has no signature when it was cut off, and would be refused. Local servers sign none, and take it back.
    return block.type === "thinking" && !block.signature && !(isLocal && withCalls && block.thinking)
      ? []
      : [block as Message["content"][number]];
  });
}
