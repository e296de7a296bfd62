import type * as z from "zod";
import { savedFiles } from "../../shared/base/files/journal.ts";
import { statOf } from "../../shared/base/files/paths.ts";
import { readIfPresent } from "../../shared/base/files/read.ts";
import { absolutePath } from "../../shared/base/files/spelling.ts";
import { asList, asObject, asString, parseObject } from "../../shared/base/json.ts";
import { LIMITS } from "../../shared/base/limits.ts";
import { count, paragraphs } from "../../shared/base/text/lines.ts";
import { totalTokens, type Usage } from "../../shared/conversation/usage.ts";
import type { RunnerChoice } from "../../shared/settings/settings.ts";
import type { RunSchema } from "../../shared/tools/spawn-agent.ts";
import { progressOf } from "../../shared/tools/todo-write.ts";
import type { Todo } from "../../shared/tools/tool.ts";

export type Membership = { name: string; teammate: string };
export type Artifact = { path: string; type?: string; summary?: string };

export type RunMetadata = {
  agent: string;
  model: string;
  /** The CLI that it last ran on, if not on Kitbag's own loop. */
  runner?: RunnerChoice["name"];
  team?: Membership;
  /** What the agent said of each file that it hands on. */
  artifacts?: Artifact[];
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
export function ownVerdict(
  answer: string,
  cwd: string,
): (Pick<RunReport, "status" | "summary" | "errors" | "next_steps"> & { artifacts: Artifact[] }) | undefined {
  const said = parseObject(answer.trim().replace(/^```(?:json)?\s*\n(.*)\n```$/is, "$1"));
  const status = ENDINGS.find((ending) => ending === asString(said?.status)?.toLowerCase());
  const lines = (value: unknown): string[] =>
    asList(value)
      .filter(Boolean)
      .map((item) => asString(item) ?? JSON.stringify(item));
  if (!status) return undefined;
  const artifacts = asList(said?.artifacts).flatMap((item): Artifact | [] => {
    const { path, type, summary } =
      typeof item === "string" ? { path: item, type: undefined, summary: undefined } : asObject(item);
    return typeof path === "string" && path
      ? { path: isAddress(path) ? path : absolutePath(cwd, path), type: asString(type), summary: asString(summary) }
      : [];
  });
  const lacking = artifacts.flatMap(({ path }) =>
    isAddress(path) || hasContent(path) ? [] : `The artifact ${path} is ${statOf(path) ? "empty" : "missing"}.`,
  );
  return {
    status: lacking.length > 0 ? "failed" : status,
    summary: asString(said?.summary)?.trim() || answer,
    errors: [...lacking, ...lines(said?.errors)],
    next_steps: lines(said?.next_steps),
    artifacts: artifacts.filter(({ path }) => isAddress(path) || hasContent(path)),
  };
}

function isAddress(path: string): boolean {
  return /^https?:\/\//.test(path);
}

function hasContent(path: string): boolean {
  const stats = statOf(path);
  if (stats?.isDirectory()) return savedFiles(path, "").length > 0;
  return stats?.isFile() === true && (stats.size > 1000 || String(readIfPresent(path, LIMITS.file)).trim() !== "");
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
  const {
    agent,
    turns,
    tokens,
    duration_ms,
    missing_tools,
    notes = [],
    worktree,
    todos = [],
    runner,
    model,
    team,
  } = metadata;
  const cost = `${count(turns, "turn")}, ${count(totalTokens(tokens), "token")}, ${(duration_ms / 1000).toFixed(1)} s`;
  const facts = [
    `[Run ${id} of ${agent}: ${status}. ${cost}.]`,
    `It ${status === "running" ? "runs" : "ran"} on ${runner ?? model}${team ? `, as ${team.teammate} in the team ${team.name}` : ""}.`,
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
