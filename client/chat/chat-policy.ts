import { guardingScripts } from "../../shared/hooks/scripts.ts";
import { type Caller, withCaller } from "../../shared/library/caller.ts";
import type { Catalog } from "../../shared/library/catalog.ts";
import type { Agent } from "../../shared/library/entry.ts";
import { basePolicy, modeFromFile, rulesOf, toolListsOf, withEntry } from "../../shared/library/entry-policy.ts";
import { type TurnSettings, withTurnSettings } from "../../shared/library/turn-settings.ts";
import { stricterMode } from "../../shared/permissions/modes.ts";
import type { Policy } from "../../shared/permissions/policy.ts";
import { hookFiles } from "./chat-hooks.ts";
import { chosenAgent, type Wishes } from "./wishes.ts";

/** What a turn may do, by the settings, the flags, the chosen agent and the running command. */
export function chatPolicy(catalog: Catalog, wishes: Wishes, caller: Caller, command?: TurnSettings): Policy {
  const given = withCaller(basePolicy(catalog), {
    ...caller,
    allow: wishes.allowedTools,
    deny: wishes.disallowedTools,
  });
  const guarded = guardingScripts(given, catalog, hookFiles(catalog, wishes, command));
  return withTurnSettings(asAgent(guarded, catalog, chosenAgent(catalog, wishes)), command);
}

/** The chat within the rights of an agent's file. */
function asAgent(policy: Policy, catalog: Catalog, agent: Agent | undefined): Policy {
  if (!agent) return policy;
  const wanted = modeFromFile(catalog, agent.permissionMode) ?? policy.mode;
  return {
    ...withEntry(policy, catalog, agent),
    only: [...policy.only, ...toolListsOf(agent).map((list) => rulesOf(catalog, agent, list))],
    mode: agent.source.trusted && !catalog.settings.permissionMode ? wanted : stricterMode(wanted, policy.mode),
  };
}
