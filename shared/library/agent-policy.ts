import { realPath } from "../base/files/paths.ts";
import { type PermissionMode, stricterMode } from "../permissions/modes.ts";
import type { Policy } from "../permissions/policy.ts";
import { parseRules } from "../permissions/rule.ts";
import type { Catalog } from "./catalog.ts";
import type { Agent, Invocable } from "./entry.ts";
import { modeFromFile, rulesOf, toolListsOf, withEntry } from "./entry-policy.ts";

interface AgentCircumstances {
  /** The forked skill that the agent runs. */
  skill?: Invocable;
  /** Whether it works for another agent. It then gains no right that its parent lacks. */
  isChild?: boolean;
  /** Whether the person has approved its plan, which ends its own mode. */
  isPlanApproved?: boolean;
  /** The folder of its own memory, which it may read and write. */
  memoryFolder?: string;
}

/** What an agent may do, for `chat --agent` and `spawn_agent` alike: the outer policy, changed by the agent's file. */
export function agentPolicy(
  outer: Policy,
  catalog: Catalog,
  agent: Agent,
  circumstances: AgentCircumstances = {},
): Policy {
  const { skill, isChild, memoryFolder } = circumstances;
  const entries = skill ? [agent, skill] : [agent];
  const granted = entries.reduce((policy, entry) => withEntry(policy, catalog, entry), outer);
  const memory = memoryFolder && !isChild ? [realPath(memoryFolder)] : [];
  const memoryRules = memory.flatMap((folder) => parseRules(["Read(/**)", "Write(/**)", "Edit(/**)"], folder));
  const lists = entries.flatMap((entry) =>
    toolListsOf(entry).map((list) => [...rulesOf(catalog, entry, list), ...memoryRules]),
  );
  return {
    ...granted,
    allow: isChild ? outer.allow : [...granted.allow, ...memoryRules],
    only: [...outer.only, ...lists],
    workspace: [...outer.workspace, ...memory],
    mode: modeOf(outer.mode, catalog, agent, circumstances),
  };
}

function modeOf(
  outer: PermissionMode,
  catalog: Catalog,
  agent: Agent,
  { isChild, isPlanApproved }: AgentCircumstances,
): PermissionMode {
  const wanted = isPlanApproved ? undefined : modeFromFile(catalog, agent.permissionMode);
  if (!wanted) return outer;
  const mayLoosen = agent.source.trusted && !isChild && outer !== "plan";
  return mayLoosen ? wanted : stricterMode(wanted, outer);
}
