import { join, relative } from "node:path";
import { isInside, realPath } from "../../shared/base/files/paths.ts";
import { guardingScripts } from "../../shared/hooks/scripts.ts";
import { withCaller } from "../../shared/library/caller.ts";
import { basePolicy, modeFromFile, rulesOf, toolListsOf, withEntry } from "../../shared/library/entry-policy.ts";
import { type PermissionMode, stricterMode } from "../../shared/permissions/modes.ts";
import type { Policy } from "../../shared/permissions/policy.ts";
import { parseRules, type Rule } from "../../shared/permissions/rule.ts";
import type { Job } from "./job.ts";
import type { RunRecord } from "./run-store.ts";
import type { Worktree } from "./worktree.ts";

/** What an agent may do: the settings, narrowed by its file and its skill, and never more than its parent. */
export function agentPolicy(job: Job, record: RunRecord, memoryFolder?: string): Policy {
  const { catalog, agent, skill, parent, caller } = job;
  const start = parent?.turn.policy ?? guardingScripts(withCaller(basePolicy(catalog), caller), catalog);
  const entries = skill ? [agent, skill] : [agent];
  const granted = entries.reduce((policy, entry) => withEntry(policy, catalog, entry), start);
  const memory = memoryFolder && !parent ? [realPath(memoryFolder)] : [];
  const memoryRules = memory.flatMap((folder) =>
    parseRules(
      ["Read", "Write", "Edit"].map((tool) => `${tool}(/**)`),
      folder,
    ),
  );
  const lists = entries.flatMap((entry) =>
    toolListsOf(entry).map((list) => [...rulesOf(catalog, entry, list), ...memoryRules]),
  );
  const policy: Policy = {
    ...granted,
    allow: parent ? start.allow : [...granted.allow, ...memoryRules],
    only: [...start.only, ...lists],
    workspace: [...start.workspace, ...memory],
    mode: modeOf(job, start.mode, record),
    // A Kitbag that the agent starts, as a server or from the shell, counts on from here.
    env: { ...start.env, KITBAG_AGENT_DEPTH: String(record.report.metadata.delegation_depth) },
  };
  return record.worktree ? inWorktree(policy, record.worktree) : policy;
}

function modeOf({ catalog, agent, parent }: Job, outer: PermissionMode, { plan }: RunRecord): PermissionMode {
  const wanted = plan === "approved" ? undefined : modeFromFile(catalog, agent.permissionMode);
  if (!wanted) return outer;
  const mayLoosen = agent.source.trusted && !parent && outer !== "plan";
  return mayLoosen ? wanted : stricterMode(wanted, outer);
}

/** The worktree takes the project's place, and rules anchored in the project hold in it too. */
function inWorktree(policy: Policy, { path, repository }: Worktree): Policy {
  const moved = (folder: string): string => join(path, relative(repository, realPath(folder)));
  const both = (rules: Rule[]): Rule[] =>
    rules.flatMap((rule) =>
      isInside(repository, realPath(rule.root)) ? [rule, { ...rule, root: moved(rule.root) }] : [rule],
    );
  return {
    ...policy,
    cwd: moved(policy.cwd),
    workspace: [path, ...policy.workspace.filter((folder) => folder !== repository)],
    guarded: policy.guarded.flatMap((place) => (isInside(repository, realPath(place)) ? [place, moved(place)] : place)),
    deny: both(policy.deny),
    ask: both(policy.ask),
    allow: both(policy.allow),
    only: policy.only.map(both),
  };
}
