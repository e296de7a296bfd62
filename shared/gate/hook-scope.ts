import type { Catalog } from "../library/catalog.ts";
import type { Policy } from "../permissions/policy.ts";
import type { HookInput, HookOutcome, HookPoint, HookSession } from "../pipeline/hook.ts";
import type { HookManager } from "../pipeline/manager.ts";
import { logIncident } from "./hook-log.ts";

/** All that hooks run with, in one conversation at one moment. */
export interface HookScope {
  catalog: Catalog;
  policy: Policy;
  hooks: HookManager;
  session: HookSession;
  /** What the hook log calls the place, such as `chat` or `codex`. */
  where: string;
  signal?: AbortSignal;
  /** Shows the person a line. */
  notify(text: string): void;
  /** Keeps text for the next request to the model. */
  addLater?(text: string): void;
}

/** Runs the hooks of a point, logs what they block, and shows the person their notices. */
export async function fireHooks(scope: HookScope, point: HookPoint, input: HookInput): Promise<HookOutcome> {
  const { session, signal, addLater } = scope;
  const outcome = await scope.hooks.run(point, { session, signal, addLater, ...input });
  for (const incident of outcome.incidents) logIncident(scope.catalog.settings, scope.where, point, input, incident);
  for (const text of outcome.notices) scope.notify(text);
  return outcome;
}

export function sessionUnder(
  { cwd, mode, envFolder }: Policy,
  own: Omit<HookSession, "cwd" | "permissionMode">,
): HookSession {
  return { cwd, permissionMode: mode, envFolder, ...own };
}
