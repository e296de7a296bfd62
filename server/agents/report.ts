import type * as z from "zod";
import type { Usage } from "../../shared/conversation/turn.ts";
import { count, paragraphs } from "../../shared/text/lines.ts";
import type { RunSchema } from "../../shared/tools/spawn-agent.ts";

export type RunMetadata = {
  agent: string;
  model: string;
  turns: number;
  continuations: number;
  tokens: Usage;
  duration_ms: number;
  delegation_depth: number;
  delegation_path: string[];
  /** What the agent's file names and Kitbag does not have. */
  missing_tools?: string[];
  notes?: string[];
  worktree?: { path: string; branch: string };
};

/** A run as the host sees it. */
export type RunReport = Omit<z.infer<typeof RunSchema>, "metadata"> & { metadata: RunMetadata };

export function formatRun({ id, status, summary, artifacts, errors, metadata }: RunReport): string {
  const { agent, turns, tokens, duration_ms, missing_tools, notes = [], worktree } = metadata;
  const cost = `${count(turns, "turn")}, ${count(
    Object.values(tokens).reduce((a, b) => a + b),
    "token",
  )}, ${(duration_ms / 1000).toFixed(1)} s`;
  const facts = [
    `[Run ${id} of ${agent}: ${status}. ${cost}.]`,
    status === "running" && `Call manage_agents with action "wait" and ids ["${id}"] for its answer.`,
    artifacts.length > 0 && `Wrote: ${artifacts.join(", ")}`,
    worktree && `Its changes are in the worktree ${worktree.path}, on the branch ${worktree.branch}.`,
    missing_tools && `It ran without these tools, which Kitbag lacks: ${missing_tools.join(", ")}`,
    ...errors.map((error) => `Error: ${error}`),
    ...notes.map((note) => `Note: ${note}`),
  ];
  return paragraphs(summary, facts.filter(Boolean).join("\n"));
}
