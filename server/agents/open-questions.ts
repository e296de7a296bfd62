// Questions that wait for the person: an agent's, or one about a change to the library.

import { randomUUID } from "node:crypto";

/** A question that nobody answers in this time is a no. */
const ANSWER_MS = 600_000;
/** A host that never comes back with an answer must not leave its call in memory. */
const FORGET_MS = 3_600_000;

export type Open<Asked, Given> = Asked & {
  /** No model is ever told this, so none can answer in the person's place. */
  token: string;
  /** Undefined is a no. */
  answer(given: Given | undefined): void;
};

/** Keeps a question in `open`, by its token, until it is answered or its time is up. */
export function openQuestion<Asked, Given>(
  open: Map<string, Open<Asked, Given>>,
  asked: Asked,
  settle: (given: Given | undefined) => void,
): Open<Asked, Given> {
  const token = randomUUID();
  const timer = setTimeout(() => answer(undefined), ANSWER_MS).unref();
  const answer = (given: Given | undefined): void => {
    clearTimeout(timer);
    open.delete(token);
    settle(given);
  };
  const question = { ...asked, token, answer };
  open.set(token, question);
  return question;
}

/** What a tool call needs to go on with once the host has shown its form. The host brings the token back. */
export class PausedCalls<Rest> {
  readonly #byToken = new Map<unknown, Rest>();

  keep(token: string, rest: Rest): void {
    this.#byToken.set(token, rest);
    setTimeout(() => this.#byToken.delete(token), FORGET_MS).unref();
  }

  take(token: unknown): Rest | undefined {
    const rest = this.#byToken.get(token);
    this.#byToken.delete(token);
    return rest;
  }
}
