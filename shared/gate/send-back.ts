import { LIMITS } from "../base/limits.ts";
import { fireHooks, type HookScope } from "./hook-scope.ts";

export interface Answered {
  text: string;
  /** Whether a hook has already sent the model back in this turn. */
  sentBack: boolean;
  /** How often in a row that has happened, with no tool call in between. */
  sendBacks: number;
}

export interface AnswerReview {
  /** The answer as the hooks left it. */
  text: string;
  /** What to send the model back to work with. It is empty when the turn is over. */
  feedback: string[];
}

/** Runs the `post_response` hooks on an answer, and decides whether the model goes back to work. */
export async function afterAnswer(scope: HookScope, { text, sentBack, sendBacks }: Answered): Promise<AnswerReview> {
  const hooks = await fireHooks(scope, "post_response", { response: text, sentBack });
  const over = { text: hooks.response ?? text, feedback: [] };
  const objections = [...(hooks.blocked ? [hooks.blockReason ?? ""] : []), ...hooks.extraMessages];
  if (hooks.endTurn) scope.notify(hooks.blockReason ?? "");
  if (hooks.endTurn || objections.length === 0) return over;
  if (sendBacks < LIMITS.sendBacks) return { ...over, feedback: [...objections, ...hooks.additionalContext] };
  scope.notify(
    `A hook sent the model back to work ${LIMITS.sendBacks} times in a row, so the turn ends here. It said: ${objections[0]}`,
  );
  return over;
}
