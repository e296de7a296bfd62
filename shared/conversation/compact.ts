import { KitbagError } from "../base/errors.ts";
import { count, paragraphs } from "../base/text/lines.ts";
import { addedText } from "../pipeline/hook.ts";
import { askAside } from "./aside.ts";
import { textOf, tokensIn, transcript } from "./messages.ts";
import { limitsOf } from "./model-limits.ts";
import { ContextFullError } from "./refusals.ts";
import { runHooks, type Turn } from "./turn.ts";

const SYSTEM =
  "Summarise the conversation so that the work can go on from the summary alone: " +
  "the goal, the user's instructions word for word, decisions, files changed, and what is left to do.";
/** The share of the context at which compacting starts, where the room for a reply does not come first. */
const FULL = 0.85;
const SMALLEST_PIECE = 2000;

export interface Compaction {
  trigger: "manual" | "auto";
  focus?: string;
  /** How many of the last messages stay as they are. */
  keep?: number;
}

/** Puts a summary in the conversation's place. Returns a line that says so. */
export async function compact(turn: Turn, { trigger, focus = "", keep = 0 }: Compaction): Promise<string> {
  const { history } = turn;
  const before = await runHooks(turn, "pre_compact", { trigger, message: focus });
  if (before.blocked) throw new KitbagError(`A hook blocked compacting: ${before.blockReason}`);
  const earlier = history.messages.slice(0, history.messages.length - keep);
  const summary = await summarise(turn, transcript(earlier), focus && `Focus on: ${focus}`);
  if (summary.trim() === "")
    throw new KitbagError("The model gave no summary, so the conversation is unchanged. Try again.");

  const outcomes = [before, await runHooks(turn, "post_compact", { trigger, response: summary })];
  if (!turn.session.agent) outcomes.push(await runHooks(turn, "session_start", { trigger: "compact" }));
  history.compact(paragraphs(summary, ...outcomes.flatMap(addedText)), keep);
  return `Compacted ${count(earlier.length, "message")} into a summary.`;
}

export function isNearlyFull(turn: Turn, maxTokens: number): boolean {
  const { messages, system = "", measured } = turn.history;
  const { contextTokens } = limitsOf(turn.catalog, turn.state.model);
  const known = measured ?? { tokens: tokensIn(system), messages: 0 };
  const tokens = known.tokens + tokensIn(messages.slice(known.messages));
  return tokens > Math.min(contextTokens * FULL, contextTokens - Math.min(maxTokens, contextTokens / 4));
}

/** The conversation may be too long to be read at once. Then it is read in halves, each with the summary so far. */
async function summarise(turn: Turn, text: string, request: string, soFar = ""): Promise<string> {
  const isLong = tokensIn(text) > limitsOf(turn.catalog, turn.state.model).contextTokens * FULL;
  try {
    const earlier = soFar && `<summary_so_far>\n${soFar}\n</summary_so_far>`;
    const question = paragraphs(earlier, `<conversation>\n${text}\n</conversation>`, request);
    if (!isLong) return textOf(await askAside(turn, { system: SYSTEM, text: question }));
  } catch (error) {
    if (!(error instanceof ContextFullError) || text.length < SMALLEST_PIECE) throw error;
  }
  const half = text.length >> 1;
  return summarise(turn, text.slice(half), request, await summarise(turn, text.slice(0, half), request, soFar));
}
