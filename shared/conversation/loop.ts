import { messageOf } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import { paragraphs } from "../base/text/lines.ts";
import { afterAnswer } from "../gate/send-back.ts";
import { addedText } from "../pipeline/hook.ts";
import { runCalls } from "./calls.ts";
import { textBlocks } from "./messages.ts";
import { ContextFullError } from "./refusals.ts";
import { gateOf, runHooks, type Step, type Turn, type TurnResult } from "./turn.ts";

const CONTEXT_FULL = "The conversation no longer fits in the model's context.";

/** The one loop: a message goes in, and the model works with its tools until it has an answer. It never rejects. */
export async function runTurn(
  turn: Turn,
  message: string,
  context: string[] = [],
  typed?: string,
): Promise<TurnResult> {
  const work: Work = { texts: [], streamed: "" };
  try {
    const query = await runHooks(turn, "pre_query", { message, typed });
    const text = query.message ?? message;
    if (query.blocked || text.trim() === "")
      return { ending: "blocked", text: "", reason: query.blockReason ?? "The message is empty." };
    const recalled = (await turn.recall?.(text)) ?? [];
    turn.history.addUser(
      textBlocks([
        ...turn.history.waiting.splice(0),
        ...context,
        ...recalled,
        text,
        ...addedText(query),
        ...(turn.takeMessages?.() ?? []),
      ]),
    );
    await turn.recorder?.asked(text === message ? (typed ?? text) : text);
    const result = await workUntilAnswered(turn, work);
    if (result.isChecked) await turn.recorder?.answered(result.text);
    return result;
  } catch (error) {
    const text = paragraphs(...work.texts, work.streamed);
    if (turn.signal.aborted) {
      if (turn.history.messages.at(-1)?.role === "user") turn.history.addAssistant(textBlocks([work.streamed]));
      return { ending: "cancelled", text, reason: "It was stopped." };
    }
    await runHooks({ ...turn, signal: undefined }, "on_error", {
      message,
      error: error instanceof Error ? error : new Error(messageOf(error)),
    });
    return error instanceof ContextFullError
      ? { ending: "out of context", text, reason: CONTEXT_FULL }
      : { ending: "failed", text, reason: messageOf(error) };
  }
}

/** What the model has said in this turn: in finished steps, and in the one under way. */
interface Work {
  texts: string[];
  streamed: string;
}

async function workUntilAnswered(turn: Turn, work: Work): Promise<TurnResult> {
  const { history } = turn;
  const unfinished = (ending: TurnResult["ending"], reason?: string): TurnResult => ({
    ending,
    text: paragraphs(...work.texts),
    reason,
  });
  let [sendBacks, sentBack, paused] = [0, false, ""];
  // The model SDK is slow to import, and a runner never needs it.
  const takeStep = turn.takeStep ?? (await import("./step.ts")).takeStep;
  const onText = (text: string): void => {
    work.streamed += text;
    turn.emit({ type: "text", text });
  };
  for (let left = turn.maxSteps; left > 0; ) {
    const step = await takeStep(turn, onText, left);
    left -= step.replies ?? 1;
    work.texts.push(step.text);
    work.streamed = "";
    if (step.ended?.ending === "out of turns") break;
    if (step.ended) return unfinished(step.ended.ending, step.ended.reason);
    if (step.replies && step.replies > 1) sendBacks = 0;
    if (step.stopReason === "pause_turn") {
      paused += step.text;
      continue;
    }
    if (step.calls.length > 0) {
      const { blocks, endReason } = await runCalls(turn, step.calls);
      history.addUser([...blocks, ...textBlocks([...history.waiting.splice(0), ...(turn.takeMessages?.() ?? [])])]);
      sendBacks = 0;
      turn.signal.throwIfAborted();
      if (endReason) return unfinished("blocked", endReason);
      continue;
    }

    // The next message then starts by making room.
    if (step.stopReason === "model_context_window_exceeded") history.measure(Number.POSITIVE_INFINITY);
    const trouble = troubleOf(step);
    const { text, feedback } = await afterAnswer(gateOf(turn), { text: paused + step.text, sentBack, sendBacks });
    if (trouble) return text ? { ...trouble, text, isChecked: true } : { ...trouble, text: paragraphs(...work.texts) };
    if (feedback.length === 0 && sendBacks < LIMITS.sendBacks) feedback.push(...((await turn.beforeIdle?.()) ?? []));
    if (feedback.length > 0) sendBacks++;
    const next = [...feedback, ...(turn.takeMessages?.() ?? [])];
    if (next.length === 0) return { ending: "done", text, isChecked: true };
    history.addUser(textBlocks([...history.waiting.splice(0), ...next]));
    sentBack ||= feedback.length > 0;
    paused = "";
  }
  return unfinished("out of turns", `It reached its limit of ${turn.maxSteps} turns.`);
}

function troubleOf({ stopReason, cutOff, refusal }: Step): Omit<TurnResult, "text"> | undefined {
  if (stopReason === "refusal") return { ending: "refused", reason: refusal };
  if (stopReason === "cut_thinking")
    return {
      ending: "cut off",
      reason: "The model used up its tokens on thinking, and gave no answer. Raise --max-tokens, or lower the effort.",
    };
  if (stopReason === "model_context_window_exceeded") return { ending: "out of context", reason: CONTEXT_FULL };
  if (stopReason === "cut_tool_call") {
    return {
      ending: "cut off",
      reason: "A tool call did not fit in one reply, so it was not run. Raise --max-tokens, or ask for smaller edits.",
    };
  }
  return (
    cutOff && {
      ending: "cut off",
      reason: `The answer is cut off (${cutOff}). Raise --max-tokens or --budget.`,
      diminished: cutOff === "diminishing returns",
    }
  );
}
