import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useLive } from "./asking.ts";
import { Panes } from "./panes.tsx";
import { Empty, Notice } from "./parts.tsx";
import { BUSY_MS, Run, Status } from "./run.tsx";

export function Agents(): VNode {
  const [chosen, setChosen] = useState<string>();
  const { data, error, refresh } = useLive("page_runs", {}, BUSY_MS);
  const run = data?.runs.find(({ id }) => id === chosen);
  // The list leaves out the diffs and the team's tasks, for their size.
  const [whole] = useLive("page_runs", { id: run?.id }, run?.status === "running" ? BUSY_MS : 10_000).data?.runs ?? [];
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
          <Run
            key={run.id}
            run={whole?.id === run.id ? { ...run, diffs: whole.diffs, team: whole.team } : run}
            questions={data.questions}
            onChange={refresh}
          />
        ) : (
          <Empty title="Agents at work">
            Choose a run to see each call, the files that it changed, and its answer.
          </Empty>
        )}
      </Panes>
    </>
  );
}
