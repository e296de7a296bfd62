import { guardingScripts } from "../../shared/hooks/scripts.ts";
import { agentPolicy } from "../../shared/library/agent-policy.ts";
import { type Caller, withCaller } from "../../shared/library/caller.ts";
import type { Catalog } from "../../shared/library/catalog.ts";
import { basePolicy } from "../../shared/library/entry-policy.ts";
import { type TurnSettings, withTurnSettings } from "../../shared/library/turn-settings.ts";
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
  const agent = chosenAgent(catalog, wishes);
  return withTurnSettings(agent ? agentPolicy(guarded, catalog, agent) : guarded, command);
}
