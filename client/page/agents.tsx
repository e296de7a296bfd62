import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useLive } from "./asking.ts";
import { type Occasion, textOf } from "./link.ts";
import { Panes } from "./panes.tsx";
import { Code, Empty, Notice } from "./parts.tsx";
import { Run, Status } from "./run.tsx";

const [BUSY_MS, IDLE_MS] = [700, 5000];

export function Agents(): VNode {
  const [chosen, setChosen] = useState<string>();
  const { data, error, refresh } = useLive("page_runs", {}, BUSY_MS);
  const run = data?.runs.find(({ id }) => id === chosen);
  const rows = data?.runs.map((one) => ({
    key: one.id,
    title: one.agent,
    text: one.task || one.answer,
    tags: <Status run={one} />,
  }));
  return (
    <>
      <Notice tone="error">{error}</Notice>
      <Panes
        {...{ rows, chosen, onChoose: setChosen }}
        empty={<Empty title="No runs yet">Ask the model to hand a task to an agent.</Empty>}
      >
        {run && data ? (
          <Run key={run.id} run={run} questions={data.questions} onChange={refresh} />
        ) : (
          <Empty title="Agents at work">
            Choose a run to see each call, the files that it changed, and its answer.
          </Empty>
        )}
      </Panes>
    </>
  );
}

/** The run of one `spawn_agent` call. Its id comes only with the result, so until then it is known by its task. */
export function Spawned({ occasion: { input, result, isCancelled } }: { occasion: Occasion }): VNode {
  const [seen, setSeen] = useState<{ id?: string; isOver?: boolean }>({});
  const given = (result?.structuredContent as { id?: string } | undefined)?.id;
  const id = given ?? seen.id;
  // A run that has ended can be resumed, and may then have a question.
  const isIdle = id ? seen.isOver : result !== undefined || isCancelled;
  const { data, error, refresh } = useLive("page_runs", { id }, isIdle ? IDLE_MS : BUSY_MS);
  const task = String(input?.task ?? input?.prompt)
    .trim()
    .slice(0, 500);
  const run = data?.runs.find((one) => (id ? one.id === id : !result && one.isHere && one.task.includes(task)));
  if (run && (run.id !== seen.id || seen.isOver === run.isHere)) setSeen({ id: run.id, isOver: !run.isHere });
  return (
    <main class="alone">
      <Notice tone="error">{error}</Notice>
      {run && data ? (
        <Run run={run} questions={data.questions} onChange={refresh} />
      ) : result && (!id || error) ? (
        <details open={!result.isError}>
          <summary>{result.isError ? "The agent did not run. See what the model was told" : "Its answer"}</summary>
          <Code text={textOf(result)} />
        </details>
      ) : (
        <p class="faint">{isCancelled ? "The call was cancelled." : "Starting the agent…"}</p>
      )}
    </main>
  );
}
