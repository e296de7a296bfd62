import type { Message } from "../../shared/conversation/history.ts";
import { KitbagError } from "../../shared/errors.ts";
import { clip, count, paragraphs } from "../../shared/text/lines.ts";
import type { Chat } from "./chat.ts";

/** The conversation may be too long for the model, which is often why it is being compacted. */
const MOST_CHARACTERS = 400_000;
const SYSTEM =
  "Summarise the conversation so that the work can go on from the summary alone: " +
  "the goal, the user's instructions, decisions, files changed, and what is left to do.";

export async function compact(chat: Chat, focus: string, signal: AbortSignal): Promise<string> {
  const { messages } = chat.history;
  if (messages.length === 0) return "There is nothing to compact yet.";
  const before = await chat.fire("pre_compact", { trigger: "manual", message: focus, signal });
  if (before.blocked) throw new KitbagError(`A hook blocked compacting: ${before.blockReason}`);
  const { askOnce } = await import("../../shared/conversation/ask-once.ts");
  chat.options.screen.spin("Summarising");
  const summary = await askOnce(chat.catalog, {
    system: SYSTEM,
    question: paragraphs(`<conversation>\n${transcript(messages)}\n</conversation>`, focus && `Focus on: ${focus}`),
    model: chat.model,
    signal,
    emit: (event) => chat.meter.observe(event),
  });
  if (summary.trim() === "")
    throw new KitbagError("The model gave no summary, so the conversation is unchanged. Try again.");
  chat.history.compact(summary);
  await chat.fire("post_compact", { trigger: "manual", response: summary });
  await chat.fire("session_start", { trigger: "compact" });
  return `Compacted ${count(messages.length, "message")} into a summary.`;
}

function transcript(messages: Message[]): string {
  const lines = messages.flatMap(({ role, content }) =>
    content.flatMap((block) => {
      if (block.type === "text") return `${role}: ${block.text}`;
      if (block.type === "tool_use") return `call: ${block.name} ${clip(JSON.stringify(block.input), 500)}`;
      return block.type === "tool_result" && typeof block.content === "string"
        ? `result: ${clip(block.content, 1000)}`
        : [];
    }),
  );
  const text = lines.join("\n");
  return text.length > MOST_CHARACTERS
    ? `${clip(text, MOST_CHARACTERS / 4)}\n[…]\n${text.slice((-MOST_CHARACTERS * 3) / 4)}`
    : text;
}
