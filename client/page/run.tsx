import { h, type VNode } from "preact";
import type { QuestionView, RunCall, RunView } from "../../shared/mcp/page-views.ts";
import { ask, useAction, useLink } from "./asking.ts";
import { Markdown } from "./markdown.tsx";
import { Button, Diff, Notice, spelledOut, Tag, when } from "./parts.tsx";
import { Question } from "./question.tsx";

const TONES = { running: "info", completed: "good", failed: "error" } as const;
const CALLS_IN_VIEW = 8;
/** How often to ask after a run that may be at work. */
export const BUSY_MS = 700;

export function Status({ run: { status, isWaiting } }: { run: RunView }): VNode {
  if (isWaiting) return <Tag tone="warning">needs you</Tag>;
  return <Tag tone={TONES[status as keyof typeof TONES] ?? "warning"}>{status}</Tag>;
}

export function Run({
  run,
  questions,
  onChange,
}: {
  run: RunView;
  questions: QuestionView[];
  onChange(): void;
}): VNode {
  const [{ isInHost }, action] = [useLink(), useAction()];
  const { id, agent, task, started, model, tokens, seconds, calls, files, diffs, answer, errors } = run;
  const own = questions.filter((question) => question.run === id);
  const facts = [started && when(started), model, `${tokens.toLocaleString()}\u00a0tokens`, `${seconds}\u00a0s`];
  const earlier = calls.slice(0, -CALLS_IN_VIEW);
  return (
    <article>
      <header class="line">
        <h2>{agent}</h2>
        <Status run={run} />
        {isInHost && run.isHere && (
          <Button kind="danger" onClick={() => action.run((link) => ask(link, "page_stop", { id }).then(onChange))}>
            Stop
          </Button>
        )}
      </header>
      <p class="faint">{facts.filter(Boolean).join(" · ")}</p>
      {task && <p class="task">{task}</p>}
      <Notice tone="error">{action.error}</Notice>
      {own.map((question) => (
        <Question key={question.token} question={question} onAnswer={onChange} />
      ))}
      <Notice tone="warning">
        {run.isWaiting &&
          own.length === 0 &&
          (run.isHere
            ? "It is waiting for your answer in the chat's form."
            : "It is waiting for your answer in the host that started it.")}
      </Notice>
      {answer && (
        <section class="answer" aria-label="Answer">
          <Markdown text={answer} />
        </section>
      )}
      {errors.map((error) => (
        <Notice key={error} tone="warning">
          {error}
        </Notice>
      ))}
      {run.team && <h3>{`Tasks of the team ${run.team.name}, in which it is ${run.team.teammate}`}</h3>}
      <ul class="plain">{run.team?.tasks.map((line) => h("li", {}, line))}</ul>
      {files.length > 0 && <h3>Changed files</h3>}
      {files.map((file) => (
        <div key={file}>
          <p class="path">{file}</p>
          {run.status !== "running" && diffs[file] && <Diff lines={diffs[file]} />}
        </div>
      ))}
      {calls.length > 0 && <h3>Calls</h3>}
      {earlier.length > 0 && (
        <details>
          <summary>{earlier.length} earlier</summary>
          <Calls calls={earlier} />
        </details>
      )}
      <Calls calls={calls.slice(-CALLS_IN_VIEW)} />
    </article>
  );
}

function Calls({ calls }: { calls: RunCall[] }): VNode {
  const line = ({ name, summary, result }: RunCall): VNode => (
    <li class="line">
      <strong>{name}</strong>
      <span class="path">{spelledOut(summary)}</span>
      <Tag tone={result === "done" ? undefined : result ? "error" : "info"}>{result ?? "open"}</Tag>
    </li>
  );
  return <ol class="plain calls">{calls.map(line)}</ol>;
}
