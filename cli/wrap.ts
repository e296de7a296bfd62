import { once } from "node:events";
import { wrap } from "../client/wrap/wrap.ts";
import { findHost } from "../shared/hosts/hosts.ts";
import { serverNameOf } from "../shared/setup/install/wrapped-entry.ts";
import type { WRAP_FLAGS } from "./flags.ts";
import type { Invocation } from "./invocation.ts";
import { claimStdout, runToEnd } from "./lifetime.ts";
import { readSettings } from "./settings.ts";

export function run(invocation: Invocation<typeof WRAP_FLAGS>): Promise<never> {
  const { args: command, flags, env } = invocation;
  const settings = readSettings(invocation, findHost(flags.host));
  const output = claimStdout();
  const name = flags.name ?? serverNameOf(command);
  // The server may be a Kitbag, which would run the hooks once more.
  const own = command.includes("serve") ? { ...env, KITBAG_HOOKED: "1" } : env;
  const running = wrap({ settings, name, host: findHost(flags.host), command, env: own, output });
  return runToEnd(Promise.race([running, once(process, "SIGINT").then(() => 0)]), async () => {}, output);
}
