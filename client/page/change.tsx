import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { type InputOf, type PageTool, type QuestionView, UNCHANGED } from "../../shared/mcp/page-views.ts";
import { ask, useAction, useLive } from "./asking.ts";
import { type Link, type Occasion, textOf } from "./link.ts";
import { Notice } from "./parts.tsx";
import { Question } from "./question.tsx";
import { BUSY_MS } from "./run.tsx";

export interface ChangeFlow {
  /** Call it only from a click, since it answers routine questions by itself. */
  begin<Name extends PageTool>(tool: Name, input: InputOf<Name>): Promise<void>;
  /** Its question, its progress or its outcome. */
  view: VNode;
}

/** A change to what is served or what may run, from the click to its outcome. */
export function useChange(onDone: () => void): ChangeFlow {
  const action = useAction();
  const [{ question, done }, setState] = useState<{ question?: QuestionView; done?: string }>({});
  const follow = async (
    link: Link,
    { questions: [next], done }: { questions: QuestionView[]; done?: string },
  ): Promise<void> => {
    if (next?.isRoutine) return follow(link, await ask(link, "page_confirm", { token: next.token, reply: {} }));
    setState({ question: next, done });
    if (!next && done !== UNCHANGED) onDone();
  };
  return {
    begin: (tool, input) =>
      action.run(async (link) => {
        setState({});
        await follow(link, { questions: (await ask(link, tool, input)).questions });
      }),
    view: (
      <div
        class="change"
        ref={(box) => box?.firstElementChild?.scrollIntoView({ block: "nearest" })}
        key={question?.token ?? done}
      >
        <Notice tone="info">{action.isBusy && "Working…"}</Notice>
        <Notice tone="error">{action.error}</Notice>
        <Notice tone="good">{done}</Notice>
        {question && (
          <Question question={question} onAnswer={(outcome) => action.run((link) => follow(link, outcome))} />
        )}
      </div>
    ),
  };
}

/** The changes that a model has proposed, such as an entry to save. */
export function Proposals({ questions, onAnswer }: { questions: QuestionView[] | undefined; onAnswer(): void }): VNode {
  const [done, setDone] = useState<string>();
  const answered = (outcome: { done?: string }): void => {
    setDone(outcome.done);
    onAnswer();
  };
  return (
    <div class="proposals">
      {questions
        ?.filter(({ run }) => !run)
        .map((question) => (
          <Question key={question.token} question={question} onAnswer={answered} />
        ))}
      <Notice tone="good">{done}</Notice>
    </div>
  );
}

/** The view of one `save_entry` call. */
export function Proposed({ occasion: { result } }: { occasion: Occasion }): VNode {
  const isOpen = !result || textOf(result).startsWith("It is not saved yet");
  const { data, refresh } = useLive("page_runs", {}, isOpen ? BUSY_MS : 60_000);
  return (
    <main class="alone">
      {isOpen ? (
        <Proposals questions={data?.questions} onAnswer={refresh} />
      ) : (
        <Notice tone={result.isError ? "warning" : "good"}>{textOf(result).split("\n")[0]}</Notice>
      )}
    </main>
  );
}
