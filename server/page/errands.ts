// A change that stops to ask the person: saving an entry, adding a library, trusting a project.

import type { Confirm, Proposal } from "../../shared/setup/drafts.ts";
import { type Open, openQuestion } from "../agents/open-questions.ts";

interface AskedProposal extends Proposal {
  /** Whether it waits for a view of the page to show it. Otherwise a form or the page that asked for it has it. */
  needsView?: boolean;
  /** What comes after the answer. */
  next: Promise<Progress>;
}

export type OpenProposal = Open<AskedProposal, boolean>;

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
      const tell = reach;
      tell(openQuestion(open, { ...proposal, next: nextProgress() }, (isYes) => settle(isYes === true)));
    });
  const done = work(confirm);
  const end = (): void => reach(done);
  done.then(end, end);
  return first;
}
