import { KitbagError } from "../shared/base/errors.ts";
import { printable } from "../shared/base/text/printable.ts";
import type { Host } from "../shared/hosts/host.ts";
import { requireProject, type Settings } from "../shared/settings/settings.ts";
import type { Invocation } from "./invocation.ts";

/** Whether `install` or `uninstall` is to change the project's files rather than the user's. */
export function isForProject({ flags }: Invocation, settings: Settings): boolean {
  if (flags.project !== undefined) requireProject(settings);
  return flags.project !== undefined;
}

/** Returns the hosts for which the work was done. One whose config is at fault does not hold up the others. */
export async function eachHost(hosts: Host[], work: (host: Host) => Promise<unknown>): Promise<Host[]> {
  const done: Host[] = [];
  for (const host of hosts) {
    try {
      await work(host);
      done.push(host);
    } catch (error) {
      if (!(error instanceof KitbagError)) throw error;
      console.error(printable(error.message));
    }
  }
  return done;
}
