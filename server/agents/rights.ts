import { join, relative } from "node:path";
import { isInside, realPath } from "../../shared/base/files/paths.ts";
import { guardingScripts } from "../../shared/hooks/scripts.ts";
import { agentPolicy } from "../../shared/library/agent-policy.ts";
import { withCaller } from "../../shared/library/caller.ts";
import { basePolicy } from "../../shared/library/entry-policy.ts";
import type { Policy } from "../../shared/permissions/policy.ts";
import { parseRules, type Rule } from "../../shared/permissions/rule.ts";
import type { Job } from "./job.ts";
import type { RunRecord } from "./run-store.ts";
import { TEAM_TOOL_NAMES } from "./team-tools.ts";
import type { Worktree } from "./worktree.ts";

/** What one run may do: its agent's policy, within its parent's if it has one, and in its worktree if it has one. */
export function runPolicy(job: Job, record: RunRecord, memoryFolder?: string): Policy {
  const { catalog, agent, skill, parent, caller } = job;
  const outer = parent?.turn.state.policy ?? guardingScripts(withCaller(basePolicy(catalog), caller), catalog);
  const circumstances = {
    skill,
    memoryFolder,
    isChild: parent !== undefined,
    isPlanApproved: record.plan === "approved",
  };
  const policy: Policy = {
    ...agentPolicy(outer, catalog, agent, circumstances),
    // A Kitbag that the agent starts, as a server or from the shell, counts on from here.
    env: { ...outer.env, KITBAG_AGENT_DEPTH: String(record.report.metadata.delegation_depth) },
  };
  // Being in a team gives it the team's tools, whatever its file lists.
  if (record.report.metadata.team)
    policy.only = policy.only.map((rules) => [...rules, ...parseRules(TEAM_TOOL_NAMES, "")]);
  return record.worktree ? inWorktree(policy, record.worktree) : policy;
}

/** The worktree takes the project's place, and rules anchored in the project hold in it too. */
function inWorktree(policy: Policy, { path, repository }: Worktree): Policy {
  const moved = (folder: string): string => join(path, relative(repository, realPath(folder)));
  const both = (rules: Rule[]): Rule[] =>
    rules.flatMap((rule) =>
      isInside(repository, realPath(rule.root))
        ? [rule, { ...rule, root: moved(rule.root), start: rule.start && moved(rule.start) }]
        : [rule],
    );
  return {
    ...policy,
    cwd: moved(policy.cwd),
    projectRoot: path,
    workspace: [path, ...policy.workspace.filter((folder) => folder !== repository)],
    guarded: policy.guarded.flatMap((place) => (isInside(repository, realPath(place)) ? [place, moved(place)] : place)),
    deny: both(policy.deny),
    ask: both(policy.ask),
    allow: both(policy.allow),
    only: policy.only.map(both),
  };
}
