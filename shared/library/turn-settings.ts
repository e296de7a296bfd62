import * as z from "zod";
import type { Policy } from "../permissions/policy.ts";
import { parseRules } from "../permissions/rule.ts";
import type { Catalog } from "./catalog.ts";
import type { Invocable } from "./entry.ts";
import { fillVariables, mayGrant, ownFolders, toolListsOf, variablesOf } from "./entry-policy.ts";

/** The key in a prompt's `_meta` under which a host that runs its own loop finds these. */
export const TURN_META = "kitbag/turn";

/** The key in the `_meta` of a `use_skill` result that holds the rules which the skill denies. */
export const FORBIDS_META = "kitbag/forbids";

/** What a command asks of the turn that it starts. */
export const TurnSettings = z.object({
  path: z.string(),
  /** Whether `allowedTools` need no approval. */
  trusted: z.boolean(),
  pluginRoot: z.string().optional(),
  folders: z.array(z.string()),
  model: z.string().optional(),
  effort: z.string().optional(),
  allowedTools: z.array(z.string()).optional(),
  disallowedTools: z.array(z.string()),
  askTools: z.array(z.string()).optional(),
  /** A call must be within each of these. */
  toolLists: z.array(z.array(z.string())),
  hooks: z.unknown().optional(),
});
export type TurnSettings = z.infer<typeof TurnSettings>;

export function turnSettingsOf(catalog: Catalog, entry: Invocable): TurnSettings {
  const fill = (rule: string): string => fillVariables(rule, variablesOf(catalog, entry));
  return {
    path: entry.path,
    trusted: mayGrant(catalog, entry),
    pluginRoot: entry.source.plugin?.root,
    folders: ownFolders(entry),
    model: entry.model,
    effort: entry.effort,
    allowedTools: entry.tools?.map(fill),
    disallowedTools: entry.disallowedTools.map(fill),
    askTools: entry.askTools,
    toolLists: toolListsOf(entry).map((list) => list.map(fill)),
    hooks: entry.hooks,
  };
}

export function withTurnSettings(policy: Policy, settings: TurnSettings | undefined): Policy {
  if (!settings) return policy;
  const allowed = parseRules(settings.allowedTools, policy.cwd);
  return {
    ...policy,
    allow: settings.trusted ? [...policy.allow, ...allowed] : policy.allow,
    deny: [...policy.deny, ...parseRules(settings.disallowedTools, policy.cwd)],
    ask: [...policy.ask, ...parseRules(settings.askTools, policy.cwd)],
    only: [...policy.only, ...settings.toolLists.map((list) => parseRules(list, policy.cwd))],
    readable: [...policy.readable, ...settings.folders],
  };
}
