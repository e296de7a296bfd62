import { h, type VNode } from "preact";
import { useState } from "preact/hooks";
import type { Field, QuestionView, Reply } from "../../shared/mcp/page-views.ts";
import { ask, useAction } from "./asking.ts";
import { Button, Code, Diff, Notice, spelledOut } from "./parts.tsx";

interface Props {
  question: QuestionView;
  onAnswer(outcome: { questions: QuestionView[]; done?: string }): unknown;
}

/** It never takes the focus, so a key that was meant for the chat cannot answer it. */
export function Question({ question, onAnswer }: Props): VNode {
  const { token, title, text, diff, caution, rules, fields, yes } = question;
  const action = useAction();
  const [filled, setFilled] = useState<Reply>({});
  const answer = (reply?: Reply) => (): unknown =>
    action.run((link) => ask(link, yes ? "page_confirm" : "page_answer", { token, reply }).then(onAnswer));
  return (
    <section class="question" aria-label={yes ? "A question for you" : "The agent's question"} aria-live="polite">
      <strong>{spelledOut(title)}</strong>
      {caution && <p>{caution}</p>}
      {text && <Code text={text} />}
      {diff && <Diff lines={diff} />}
      {Object.entries(fields ?? {}).map(([name, field]) => (
        <Input key={name} field={field} onChange={(value) => setFilled({ ...filled, [name]: value })} />
      ))}
      <Notice tone="error">{action.error}</Notice>
      <div class="actions">
        <Button kind="main" onClick={answer(filled)}>
          {yes ?? (fields ? "Answer" : "Allow once")}
        </Button>
        {rules && <Button onClick={answer({ always: true })}>Always</Button>}
        <Button onClick={answer()}>{fields ? "Skip" : "No"}</Button>
      </div>
      {rules && (
        <p class="faint">
          Always allows <code>{rules.join(", ")}</code> for the rest of this run.
        </p>
      )}
    </section>
  );
}

function Input({ field, onChange }: { field: Field; onChange(value: string | boolean): void }): VNode {
  if (field.type === "boolean")
    return (
      <label class="line">
        <input type="checkbox" onChange={(event) => onChange(event.currentTarget.checked)} />
        {field.title}
      </label>
    );
  return field.enum ? (
    <label>
      {field.title}
      <select onChange={(event) => onChange(event.currentTarget.value)}>
        {["", ...field.enum].map((value) => h("option", { value }, value))}
      </select>
    </label>
  ) : (
    <label>
      {field.title}
      <input onInput={(event) => onChange(event.currentTarget.value)} />
    </label>
  );
}
