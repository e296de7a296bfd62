// A change that stops to ask the person: saving an entry, adding a library, trusting a project.

import { randomUUID } from "node:crypto";
import type { Confirm, Proposal } from "../../shared/setup/drafts.ts";

/** A question that nobody answers in this time is a no. */
const ANSWER_MS = 600_000;

export interface OpenProposal extends Proposal {
  /** No model is ever told this, so none can answer in the person's place. */
  token: string;
  /** Whether it waits for a view of the page to show it. Otherwise a form or the page that asked for it has it. */
  needsView?: boolean;
  /** What comes after the answer. */
  next: Promise<Progress>;
  answer(isYes: boolean): void;
}

/** The next question, or what was done. */
export type Progress = OpenProposal | string;

/** Starts the work, and resolves when it ends or asks. Its questions are in `open`, by their tokens, until they are answered. */
export function startErrand(
  open: Map<string, OpenProposal>,
  work: (confirm: Confirm) => Promise<string>,
): Promise<Progress> {
  let reach: (progress: Progress | Promise<Progress>) => void;
  const nextProgress = (): Promise<Progress> => {
    const next = new Promise<Progress>((resolve) => {
      reach = resolve;
    });
    // Nobody waits for the outcome of a question that timed out.
    next.catch(() => {});
    return next;
  };
  const first = nextProgress();
  const confirm: Confirm = (proposal) =>
    new Promise((settle) => {
      const [token, tell] = [randomUUID(), reach];
      const timer = setTimeout(() => question.answer(false), ANSWER_MS).unref();
      const answer = (isYes: boolean): void => {
        clearTimeout(timer);
        open.delete(token);
        settle(isYes);
      };
      const question = { ...proposal, token, answer, next: nextProgress() };
      open.set(token, question);
      tell(question);
    });
  const done = work(confirm);
  const end = (): void => reach(done);
  done.then(end, end);
  return first;
}
