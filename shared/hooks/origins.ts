import { isInside } from "../files/paths.ts";
import type { Host } from "../hosts/host.ts";
import type { Source } from "../library/entry.ts";
import type { HookEvent } from "../pipeline/events.ts";
import type { Hook } from "../pipeline/hook.ts";
import type { Settings } from "../settings/settings.ts";

/** Where a hook was written. Only one in Claude Code's form has more than a path. */
export interface Origin {
  path?: string;
  source?: Source;
  event?: HookEvent;
  matcher?: RegExp;
  isAsync?: boolean;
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

/** Whether the host finds this hook and runs it by itself. None knows of a `--source`. */
export function isRunBy(host: Host | undefined, hook: Hook, { sources }: Settings): boolean {
  const { path = "", source } = originOf(hook);
  const isOwnScope = host?.bridge?.runsItself?.some((scope) => scope === source?.scope) === true;
  return isOwnScope && !(source?.scope === "plugin" && sources.some((folder) => isInside(folder, path)));
}
