import { KitbagError } from "../shared/base/errors.ts";
import { kitbag } from "../shared/base/own-command.ts";
import { setTrust } from "../shared/settings/set-trust.ts";
import type { TRUST_FLAGS } from "./flags.ts";
import type { Invocation } from "./invocation.ts";
import { print } from "./print.ts";
import { readSettings } from "./settings.ts";

export async function run(invocation: Invocation<typeof TRUST_FLAGS>): Promise<undefined> {
  const { args, flags } = invocation;
  const settings = readSettings({ ...invocation, flags: { ...flags, project: args[0] ?? flags.project } });
  const { project } = settings;
  if (!project) throw new KitbagError(`This folder is not a project. Name one: ${kitbag("trust DIR")}`);
  await setTrust(settings, !flags.revoke);
  print(
    flags.revoke
      ? `${project} is not trusted.`
      : `${project} is trusted: its inline shell, hooks, allow rules and MCP servers are on.`,
  );
}
