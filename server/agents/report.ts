import type * as z from "zod";
import { asList, asString, parseObject } from "../../shared/base/json.ts";
import { count, paragraphs } from "../../shared/base/text/lines.ts";
import { totalTokens, type Usage } from "../../shared/conversation/usage.ts";
import type { RunnerChoice } from "../../shared/settings/settings.ts";
import type { RunSchema } from "../../shared/tools/spawn-agent.ts";
import { progressOf } from "../../shared/tools/todo-write.ts";
import type { Todo } from "../../shared/tools/tool.ts";

export type RunMetadata = {
  agent: string;
  model: string;
  /** The CLI that it last ran on, if not on Kitbag's own loop. */
  runner?: RunnerChoice["name"];
  turns: number;
  continuations: number;
  tokens: Usage;
  duration_ms: number;
  delegation_depth: number;
  delegation_path: string[];
  /** What the agent's file names and Kitbag does not have. */
  missing_tools?: string[];
  notes?: string[];
  todos?: Todo[];
  worktree?: { path: string; branch: string };
};

/** A run as the host sees it. */
export type RunReport = Omit<z.infer<typeof RunSchema>, "metadata"> & { metadata: RunMetadata };

const ENDINGS = ["completed", "partial", "failed", "blocked"] as const;

/** What an agent says of its own work, when its whole answer is a JSON object with a status. */
export function ownVerdict(answer: string): Pick<RunReport, "status" | "errors" | "next_steps"> | undefined {
  const said = parseObject(answer.trim().replace(/^```(?:json)?\s*\n(.*)\n```$/is, "$1"));
  const status = ENDINGS.find((ending) => ending === asString(said?.status)?.toLowerCase());
  const lines = (value: unknown): string[] =>
    asList(value)
      .filter(Boolean)
      .map((item) => asString(item) ?? JSON.stringify(item));
  return status && { status, errors: lines(said?.errors), next_steps: lines(said?.next_steps) };
}

/** What the model must do to get the answers of the runs that are still going. */
export function adviceOn(runs: RunReport[]): string | undefined {
  const ids = runs.flatMap(({ id, status }) => (status === "running" ? id : []));
  return ids.length > 0 ? howToWait(ids) : undefined;
}

function howToWait(ids: string[]): string {
  return `Call manage_agents with action "wait" and ids ${JSON.stringify(ids)} for ${ids.length > 1 ? "their answers" : "its answer"}.`;
}

export function formatRun({ id, status, summary, artifacts, errors, next_steps = [], metadata }: RunReport): string {
  const { agent, turns, tokens, duration_ms, missing_tools, notes = [], worktree, todos = [] } = metadata;
  const cost = `${count(turns, "turn")}, ${count(totalTokens(tokens), "token")}, ${(duration_ms / 1000).toFixed(1)} s`;
  const facts = [
    `[Run ${id} of ${agent}: ${status}. ${cost}.]`,
    status === "running" && howToWait([id]),
    todos.length > 0 && `Its steps: ${progressOf(todos)}`,
    artifacts.length > 0 && `Wrote: ${artifacts.join(", ")}`,
    worktree && `Its changes are in the worktree ${worktree.path}, on the branch ${worktree.branch}.`,
    missing_tools && `It ran without these tools, which Kitbag lacks: ${missing_tools.join(", ")}`,
    ...errors.map((error) => `Error: ${error}`),
    ...next_steps.map((step) => `Next: ${step}`),
    ...notes.map((note) => `Note: ${note}`),
  ];
  return paragraphs(summary, facts.filter(Boolean).join("\n"));
}
