import { paragraphs } from "../base/text/lines.ts";
import type { Answers, Form } from "../tools/form.ts";
import type { Approval, Question } from "./turn.ts";

/** A host may choose the first by itself, so that is the one which runs nothing. */
export const DECISIONS = { no: "No", once: "Allow once", always: "Always" };

/** A host may draw the message as Markdown, and may show no buttons of its own for yes and no. */
export function approvalForm(
  agent: string | undefined,
  { tool, detail, rules }: Pick<Question, "tool" | "detail" | "rules">,
): Form {
  const always = rules && `Always allows these for the rest of this run:\n\n${inFence(rules.join("\n"))}`;
  const choices = [DECISIONS.no, DECISIONS.once, ...(rules ? [DECISIONS.always] : [])];
  const name = (word: string): string => (/^[a-z\d:-]+$/i.test(word) ? word : `\`${word.replaceAll("`", "'")}\``);
  return {
    message: paragraphs(
      `Allow ${agent ? `the agent ${name(agent)}` : "the model"} to use ${name(tool)}?`,
      inFence(detail),
      always,
    ),
    fields: { decision: { type: "string", title: "Your decision", enum: choices } },
    required: ["decision"],
  };
}

/** Only a chosen yes is one. `always: true` is how a client of version 0.1 chooses it. */
export function approvalIn(answers: Answers, { rules }: Pick<Question, "rules">): Approval {
  if (!answers || answers.decision === DECISIONS.no) return answers?.reason ? { reason: String(answers.reason) } : "no";
  if (answers.decision === DECISIONS.always || answers.always === true) return rules ? "always" : "once";
  return answers.decision === DECISIONS.once ? "once" : "no";
}

function inFence(text: string): string {
  const fence = "`".repeat((text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length + 1), 3));
  return `${fence}\n${text}\n${fence}`;
}
