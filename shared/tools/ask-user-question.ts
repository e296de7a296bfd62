import * as z from "zod";
import { asString } from "../base/json.ts";
import type { Answers, Form } from "./form.ts";
import { defineTool, type LoopContext } from "./tool.ts";

const NOBODY =
  "Nobody can be asked here. Choose what is most sensible, and say in your answer what you chose and what you would have asked.";

const Question = z.object({
  question: z.string().min(1),
  header: z.string().optional().describe("A word or two"),
  options: z.array(z.object({ label: z.string().min(1), description: z.string().optional() })).max(20),
  multiSelect: z.boolean().optional(),
});
type Question = z.infer<typeof Question>;

export const askUserQuestion = defineTool({
  name: "AskUserQuestion",
  description: "Ask the user up to four questions, each with options. The user can always give an answer of their own.",
  input: z.object({ questions: z.array(Question).min(1).max(4) }),
  async run({ questions }, { ask }: LoopContext) {
    if (!ask) return { text: NOBODY, isError: true };
    const answers = new Map<string, string>();
    for (const question of questions) {
      const given = await ask(formOf(question));
      if (!given) break;
      answers.set(question.question, answerIn(question, given));
    }
    const lines = questions.map(
      ({ question }) => `${question}\nAnswer: ${answers.get(question) || "(The user gave none.)"}`,
    );
    return { text: lines.join("\n\n"), response: { questions, answers: Object.fromEntries(answers) } };
  },
});

/** Few hosts can show a list with several choices, so each of those is a box to tick. */
function formOf({ question, header, options, multiSelect }: Question): Form {
  const lines = options.map(
    ({ label, description }, at) => `${at + 1}. ${label}${description ? `: ${description}` : ""}`,
  );
  const choices: Form["fields"] =
    multiSelect || options.length === 0
      ? Object.fromEntries(
          options.map(({ label }, at) => [`option${at + 1}`, { type: "boolean", title: label, default: false }]),
        )
      : { answer: { type: "string", title: header || "Answer", enum: options.map(({ label }) => label) } };
  return {
    message: [question, ...lines].join("\n"),
    fields: { ...choices, other: { type: "string", title: "An answer of your own" } },
  };
}

function answerIn({ options }: Question, given: NonNullable<Answers>): string {
  const ticked = options.filter((_, at) => given[`option${at + 1}`] === true).map(({ label }) => label);
  // A host may have chosen the first option by itself, so a typed answer takes its place.
  return [...ticked, asString(given.other)?.trim() || asString(given.answer)].filter(Boolean).join(", ");
}
