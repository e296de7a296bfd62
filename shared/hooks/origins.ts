import type { Host } from "../hosts/host.ts";
import type { Source } from "../library/entry.ts";
import type { HookEvent } from "../pipeline/events.ts";
import type { Hook } from "../pipeline/hook.ts";

/** Where a hook was written. Only one in Claude Code's form has more than a path. */
export interface Origin {
  path?: string;
  source?: Source;
  event?: HookEvent;
  matcher?: RegExp;
  isAsync?: boolean;
  /** Its whole command, address or prompt. Its name has only the start. */
  runs?: string;
}

/** Beside the hooks, since a module's hook is the person's own object. */
const origins = new WeakMap<Hook, Origin>();

export function withOrigin(hook: Hook, origin: Origin): Hook {
  origins.set(hook, origin);
  return hook;
}

export function originOf(hook: Hook): Origin {
  return origins.get(hook) ?? {};
}

/** Whether the host finds this hook and runs it by itself. */
export function isRunBy(host: Host | undefined, { source }: Origin): boolean {
  return !source?.isNamed && host?.bridge?.runsItself?.some((scope) => scope === source?.scope) === true;
}
