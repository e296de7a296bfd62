import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { RunView } from "../../shared/mcp/page-views.ts";
import { useLive } from "./asking.ts";
import { type Occasion, textOf } from "./link.ts";
import { Code, Notice } from "./parts.tsx";
import { BUSY_MS, Run } from "./run.tsx";

/** A run that has ended can be resumed, and may then have a question. */
const IDLE_MS = 5000;

/** The live view of one `spawn_agent` call. */
export function Spawned({ occasion: { input = {}, result, isCancelled } }: { occasion: Occasion }): VNode {
  const [seen, setSeen] = useState<RunView[]>([]);
  const id = result && runIdIn(result);
  const isIdle = (result !== undefined || isCancelled) && !seen.some(({ isHere }) => isHere);
  const { data, error, refresh } = useLive("page_runs", { id }, isIdle ? IDLE_MS : BUSY_MS);
  const all = data?.runs ?? [];
  const isPossible = (run: RunView): boolean => (run.isHere && !isCancelled) || seen.some((one) => one.id === run.id);
  const runs = result ? all.filter((run) => run.id === id) : likelyRuns(all.filter(isPossible), input);
  const stateOf = (views: RunView[]): string => views.map((run) => run.id + run.isHere).join();
  if (stateOf(runs) !== stateOf(seen)) setSeen(runs);
  return (
    <main class="alone">
      <Notice tone="error">{error}</Notice>
      {data && runs.length > 0 ? (
        runs.map((run) => <Run key={run.id} run={run} questions={data.questions} onChange={refresh} />)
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

/** Claude Desktop gives an app a result's text alone. The agent's own answer comes first in that. */
function runIdIn(result: NonNullable<Occasion["result"]>): string | undefined {
  const { id } = (result.structuredContent ?? {}) as { id?: string };
  return (
    id ??
    textOf(result)
      .match(/(?<=^\[Run )[\w-]+(?= of )/gm)
      ?.at(-1)
  );
}

/** The id comes only with the result. Until then all runs that fit the input are shown, so no question is hidden. */
function likelyRuns(runs: RunView[], input: Record<string, unknown>): RunView[] {
  const [task, agent] = [input.task ?? input.prompt, input.agent_name ?? input.subagent_type];
  const fitting = runs.filter((run) => typeof task === "string" && run.task.includes(task.trim().slice(0, 500)));
  const named = fitting.filter((run) => run.agent === agent);
  return named.length > 0 ? named : fitting;
}
