import type { Message as Reply } from "@anthropic-ai/sdk/resources/messages";
import { autoContinue, CONTINUE_PROMPT, MOST_CONTINUATIONS, type PieceRequest } from "./auto-continue.ts";
import { newText } from "./join.ts";
import { type Message, textBlocks, textOf } from "./messages.ts";
import { requestWithRecovery } from "./recovery.ts";
import type { Step, Turn } from "./turn.ts";

/** No current model writes more than this in one reply. */
const MOST_TOKENS = 128_000;

/** Gets the model's next answer and adds it to the history. `onText` hears the joined text as it arrives. */
export async function takeStep(turn: Turn, onText: (text: string) => void): Promise<Step> {
  let last: Pick<Step, "stopReason" | "calls"> = { stopReason: null, calls: [] };
  let shown = "";
  const catchUp = (text: string): void => {
    if (text.length > shown.length) onText(text.slice(shown.length));
    shown = text;
  };

  const answer = await autoContinue(async (request) => {
    catchUp(request.text);
    if (request.continuation > 0) {
      turn.emit({ type: "continuation", number: request.continuation, of: MOST_CONTINUATIONS });
      turn.history.addUser(textBlocks([CONTINUE_PROMPT]));
    }
    const reply = await withRoomForCalls(turn, request.maxTokens, () => {
      shown = request.text;
      return joiningListener(request, (text) => {
        shown += text;
        onText(text);
      });
    });
    const calls = reply.content.filter((block) => block.type === "tool_use");
    // Some gateways end a reply that calls tools with `end_turn`, or with no reason.
    const mayRun = calls.length > 0 && /^(?:tool_use|end_turn|)$/.test(reply.stop_reason ?? "");
    const isCutCall = calls.length > 0 && reply.stop_reason === "max_tokens";
    last = {
      stopReason: isCutCall ? "cut_tool_call" : mayRun ? "tool_use" : reply.stop_reason,
      calls: mayRun ? calls : [],
    };
    turn.history.addAssistant(replayable(reply, mayRun));
    return { text: textOf(reply.content), stopReason: last.stopReason, outputTokens: reply.usage.output_tokens };
  }, turn.catalog.settings.model);
  catchUp(answer.text);
  return { ...answer, ...last };
}

/** The SDK repairs truncated JSON, so a cut-off call looks valid. It is thrown away and asked for again. */
async function withRoomForCalls(turn: Turn, first: number, listen: () => (text: string) => void): Promise<Reply> {
  const ceiling = Math.min(MOST_TOKENS, Math.max(turn.catalog.settings.model.budget, 2 * first));
  for (let maxTokens = first; ; maxTokens = Math.min(ceiling, 2 * maxTokens)) {
    const reply = await requestWithRecovery(turn, maxTokens, listen);
    const isCut = reply.stop_reason === "max_tokens" && reply.content.some(({ type }) => type === "tool_use");
    if (!isCut || maxTokens >= ceiling) return reply;
    turn.emit({ type: "retry", reason: `A tool call did not fit in ${maxTokens} tokens` });
  }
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
function replayable(reply: Reply, withCalls: boolean): Message["content"] {
  return reply.content.flatMap((block): Message["content"] => {
    if (block.type === "text") return [{ type: "text", text: block.text }];
    if (block.type === "tool_use")
      return withCalls ? [{ type: "tool_use", id: block.id, name: block.name, input: block.input }] : [];
    // Thinking that was cut off has no signature, and would be refused.
    return block.type === "thinking" && !block.signature ? [] : [block as Message["content"][number]];
  });
}
