import { BUDGET_FACTOR, DEFAULT_MAX_TOKENS } from "../base/limits.ts";
import { newText, openFence } from "./join.ts";

export const MOST_CONTINUATIONS = 5;
const BUDGET_SHARE = 0.9;
const LITTLE_TOKENS = 500;

/** The user turn to add after a cut-off answer. Models refuse to have their own turn prefilled. */
export const CONTINUE_PROMPT =
  "Your answer was cut off. Continue from the exact character where it stopped, with no preamble and no repetition. " +
  "If it stopped inside a code block, do not open the block again.";

/** One reply of a model. */
export interface AnswerPiece {
  text: string;
  /** `max_tokens`, `maxTokens` and `length` mean cut off. With none, a missing sentence ending does. */
  stopReason?: string | null;
  /** Estimated from the text when absent. */
  outputTokens?: number;
}

export interface PieceRequest {
  /** 0 for the first request. */
  continuation: number;
  /** The answer so far. */
  text: string;
  maxTokens: number;
}

export interface AutoContinueOptions {
  /** Output tokens for one request. */
  maxTokens?: number;
  /** Output tokens for the whole answer. */
  budget?: number;
}

export interface Answer {
  /** The pieces joined. If the answer is still cut off, it ends with a note that says so. */
  text: string;
  continuations: number;
  outputTokens: number;
  /** Why continuing stopped while the answer was still cut off. */
  cutOff?: "continuations" | "budget" | "diminishing returns";
}

/** Asks for one answer, and for its continuations while it is cut off and they are worth their cost. */
export async function autoContinue(
  ask: (request: PieceRequest) => Promise<AnswerPiece>,
  options: AutoContinueOptions = {},
): Promise<Answer> {
  const { maxTokens = DEFAULT_MAX_TOKENS, budget = maxTokens * BUDGET_FACTOR } = options;
  let [text, outputTokens, littleInARow] = ["", 0, 0];
  for (let continuation = 0; ; continuation++) {
    const piece = await ask({ continuation, text, maxTokens: Math.min(maxTokens, budget - outputTokens) });
    const added = continuation === 0 ? piece.text : (newText(text, piece.text, true) ?? "");
    const cost = piece.outputTokens ?? estimateTokens(piece.text);
    const gain = Math.max(estimateTokens(added), (cost * added.length) / (piece.text.length || 1));
    text += added;
    outputTokens += cost;
    littleInARow = continuation > 0 && gain < LITTLE_TOKENS ? littleInARow + 1 : 0;

    const answer = { text, continuations: continuation, outputTokens };
    if (!isCutOff(piece, text)) return answer;
    if (littleInARow >= 2) return stillCut(answer, "diminishing returns");
    if (outputTokens >= budget * BUDGET_SHARE) return stillCut(answer, "budget");
    if (continuation >= MOST_CONTINUATIONS) return stillCut(answer, "continuations");
  }
}

function isCutOff({ stopReason }: AnswerPiece, text: string): boolean {
  if (stopReason) return /^(?:max_tokens|maxTokens|length)$/.test(stopReason);
  const ending = text.trimEnd().slice(-2);
  return (
    ending !== "" &&
    (openFence(text) !== undefined || !/[.!?…。！？`|)\]}>"'”*\p{Extended_Pictographic}]\ufe0f?$/u.test(ending))
  );
}

function stillCut(answer: Answer, cutOff: NonNullable<Answer["cutOff"]>): Answer {
  const why = {
    continuations: `it reached ${MOST_CONTINUATIONS} continuations`,
    budget: "it used up its token budget",
    "diminishing returns": "continuing brought diminishing returns",
  }[cutOff];
  const fence = openFence(answer.text);
  return { ...answer, cutOff, text: `${answer.text}${fence ? `\n${fence}` : ""}\n\n[This answer is cut off: ${why}.]` };
}

function estimateTokens(text: string): number {
  return Math.ceil(Buffer.byteLength(text) / 4);
}
