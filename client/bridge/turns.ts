import { LIMITS } from "../../shared/base/limits.ts";
import { paragraphs } from "../../shared/base/text/lines.ts";
import { CONTINUE_PROMPT, MOST_CONTINUATIONS } from "../../shared/conversation/auto-continue.ts";
import type { Verdict } from "../../shared/hosts/bridge.ts";
import { addedText } from "../../shared/pipeline/hook.ts";
import type { Scene } from "./scene.ts";

export async function atPrompt(scene: Scene): Promise<Verdict> {
  const { host, event, notes } = scene;
  const { message: typed = "", agent } = event;
  // Hosts report a subagent's task, and a hook's own send-back, as if the person had typed them.
  const isEcho = notes.facts.sentBackWith !== "" && typed.includes(notes.facts.sentBackWith);
  notes.set({ sentBackWith: "" });
  if (agent || isEcho) return {};
  notes.set({ sendBacks: 0, continuations: 0, isCut: false });

  const outcome = await scene.run({ message: typed });
  if (outcome.blocked) return { block: outcome.blockReason };
  const { message = typed } = outcome;
  const canRewrite = message !== typed && host.bridge.can.includes("rewrite a prompt");
  // The hook may have been taking a secret out.
  if (!canRewrite && !message.includes(typed))
    return {
      block: `A hook would change this prompt, which ${host.title} does not allow. Send this instead:\n${message}`,
    };
  const added = canRewrite ? [] : message.split(typed || "\0").map((part) => part.trim());
  const memories = (await import("./memories.ts")).recalledFor(scene.guard.catalog, notes, message);
  const context = paragraphs(...notes.takeWaiting(), memories, ...added, ...addedText(outcome));
  return { message: canRewrite ? message : undefined, context: context || undefined };
}

export async function atStop(scene: Scene): Promise<Verdict> {
  const { host, event, notes, notices } = scene;
  const { isCut, continuations, sendBacks } = notes.facts;
  const sendBack = (block: string): Verdict => {
    notes.set({ sentBackWith: block });
    return { block };
  };
  notes.set({ isCut: false });
  if (isCut && continuations < MOST_CONTINUATIONS) {
    notes.set({ continuations: continuations + 1 });
    return sendBack(CONTINUE_PROMPT);
  }
  if (isCut) notices.push(`The answer is still cut off after ${MOST_CONTINUATIONS} continuations.`);

  // A continuation is no hook's send-back.
  const { response = "" } = event;
  const outcome = await scene.run({ response, sentBack: sendBacks > 0 || (continuations === 0 && event.sentBack) });
  if (outcome.response !== response)
    notices.push(`A hook would change this answer, which ${host.title} has already shown.`);
  const feedback = outcome.endTurn ? "" : paragraphs(outcome.blockReason, ...outcome.extraMessages);
  if (feedback === "") return {};
  if (sendBacks >= LIMITS.sendBacks) {
    notices.push(`A hook sent the model back to work ${LIMITS.sendBacks} times in a row, so the turn ends here.`);
    return {};
  }
  notes.set({ sendBacks: sendBacks + 1 });
  return sendBack(paragraphs(feedback, ...outcome.additionalContext));
}
