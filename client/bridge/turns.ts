import { paragraphs } from "../../shared/base/text/lines.ts";
import { CONTINUE_PROMPT, MOST_CONTINUATIONS } from "../../shared/conversation/auto-continue.ts";
import { fireHooks } from "../../shared/gate/hook-scope.ts";
import { afterAnswer } from "../../shared/gate/send-back.ts";
import type { Verdict } from "../../shared/hosts/bridge.ts";
import { addedText } from "../../shared/pipeline/hook.ts";
import { endSubagent, withPromptBriefing } from "./briefings.ts";
import type { BridgeContext } from "./context.ts";

export async function atPrompt(bridged: BridgeContext): Promise<Verdict> {
  const { host, event, gate, notes } = bridged;
  const { message: typed = "", agent } = event;
  // Hosts report a subagent's task, and a hook's own send-back, as if the person had typed them.
  const isEcho = notes.facts.sentBackWith !== "" && typed.includes(notes.facts.sentBackWith);
  notes.set({ sentBackWith: "" });
  if (agent || isEcho) return {};
  notes.set({ sendBacks: 0, continuations: 0, isCut: false, hasCompacted: false });
  endSubagent(bridged);

  const outcome = await fireHooks(gate, "pre_query", { message: typed });
  if (outcome.blocked) return { block: outcome.blockReason };
  const { message = typed } = outcome;
  const canRewrite = message !== typed && host.bridge.can.includes("rewrite a prompt");
  // The hook may have been taking a secret out.
  if (!canRewrite && !message.includes(typed))
    return {
      block: `A hook would change this prompt, which ${host.title} does not allow. Send this instead:\n${message}`,
    };
  const added = canRewrite ? [] : message.split(typed || "\0").map((part) => part.trim());
  const context = await withPromptBriefing(
    bridged,
    paragraphs(...notes.takeWaiting(), ...added, ...addedText(outcome)),
    message,
  );
  await bridged.recorder?.asked(message);
  return { message: canRewrite ? message : undefined, context: context || undefined };
}

export async function atStop({ host, event, gate, notes, recorder }: BridgeContext): Promise<Verdict> {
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
  if (isCut) gate.notify(`The answer is still cut off after ${MOST_CONTINUATIONS} continuations.`);
  // A continuation is no hook's send-back.
  const sentBack = sendBacks > 0 || (continuations === 0 && event.sentBack === true);
  const { response = "" } = event;
  const { text, feedback } = await afterAnswer(gate, { text: response, sentBack, sendBacks });
  if (!event.agent) await recorder?.answered(text);
  if (text !== response) gate.notify(`A hook would change this answer, which ${host.title} has already shown.`);
  if (feedback.length === 0) return {};
  notes.set({ sendBacks: sendBacks + 1 });
  return sendBack(paragraphs(...feedback));
}
