import { withQueue } from "../../shared/base/files/write.ts";
import { asObject, asStrings } from "../../shared/base/json.ts";
import { DECISIONS } from "../../shared/conversation/approval-form.ts";
import type { Approval, Person } from "../../shared/conversation/turn.ts";
import type { ConnectOptions } from "../../shared/mcp/sessions.ts";
import type { Answers } from "../../shared/tools/form.ts";
import type { Input } from "./input.ts";
import type { Screen } from "./screen.ts";

const ONCE: [RegExp, Approval] = [/^(?:o|once|y|yes)$/i, "once"];
const ALWAYS: [RegExp, Approval] = [/^(?:a|always)$/i, "always"];
const NO: [RegExp, Approval] = [/^(?:n|no|)$/i, "no"];

export interface PersonAtTerminal extends Person {
  /** For an agent's questions, which come from the server as forms. */
  onElicit: ConnectOptions["onElicit"];
}

export function personAt(screen: Screen, input: Input): PersonAtTerminal {
  // Calls that run side by side ask one at a time.
  const inTurn = <T>(ask: () => Promise<T>): Promise<T> => withQueue("the person", ask);
  const confirm = (text: string, always: string | undefined): Promise<Approval> =>
    inTurn(async () => {
      for (const line of text.split("\n"))
        screen.line(line, /^ *\+ /.test(line) ? "green" : /^ *- /.test(line) ? "red" : "yellow");
      if (always) screen.line(`Always: ${always}`, "dim");
      const prompt = always ? "[o]nce, [a]lways or [n]o? " : "[o]nce or [n]o? ";
      if (input.isTerminal) screen.line("Or type a sentence, to decline and tell the model why.", "dim");
      // One word is more likely a slip than a reason.
      const asReason = (reason: string): Approval | undefined =>
        /\s|[^\0-\u2e7f]{3}/.test(reason) ? { reason } : undefined;
      return (await input.choose(prompt, always ? [ONCE, ALWAYS, NO] : [ONCE, NO], asReason)) ?? "no";
    });
  const fill = (message: string, fields: Record<string, unknown>): Promise<Answers> =>
    inTurn(async () => {
      screen.line(message, "yellow");
      const line = await input.answer(`${"option1" in fields ? "Numbers" : "A number"}, or your own answer: `);
      return line?.trim() ? answersIn(line.trim(), fields) : undefined;
    });

  return {
    approve: ({ tool, detail, rules }) =>
      confirm(
        `Allow ${tool}?\n${detail.replace(/^/gm, "  ")}`,
        rules && `Allow ${rules.join(", ")} for the rest of this chat`,
      ),
    fill: ({ message, fields }) => fill(message, fields),
    async onElicit(request) {
      const fields = "requestedSchema" in request ? request.requestedSchema.properties : {};
      if ("other" in fields) {
        const content = await fill(request.message, fields);
        return content ? { action: "accept", content } : { action: "decline" };
      }
      // A terminal shows text as it is, and needs no fences around it.
      const [, title, , detail, , rules] =
        /^(.*?)\n\n(`{3,})\n(.*?)\n\2(?:\n\n.*?\n\n(`{3,})\n(.*)\n\4)?$/s.exec(request.message) ?? [];
      const always = rules && `Allow ${rules.replaceAll("\n", ", ")} for the rest of this run`;
      const approval = await confirm(title ? `${title}\n\n${detail}` : request.message, always);
      if (typeof approval === "object")
        return "decision" in fields
          ? { action: "accept", content: { decision: DECISIONS.no, ...approval } }
          : { action: "decline" };
      const content: Record<string, string> = "decision" in fields ? { decision: DECISIONS[approval] } : {};
      return approval === "no" ? { action: "decline" } : { action: "accept", content };
    },
  };
}

/** Numbers choose among the options of AskUserQuestion's form. Anything else is the person's own answer. */
function answersIn(line: string, fields: Record<string, unknown>): Answers {
  const numbers = line.split(/[\s,]+/);
  const answer = asStrings(asObject(fields.answer).enum)[Number(line) - 1];
  if (answer) return { answer };
  const ticked = numbers.map((number) => `option${number}`);
  return ticked.every((name) => name in fields)
    ? Object.fromEntries(ticked.map((name) => [name, true]))
    : { other: line };
}
