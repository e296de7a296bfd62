import { KitbagError } from "../shared/base/errors.ts";
import { statOf } from "../shared/base/files/paths.ts";
import { kitbag } from "../shared/base/own-command.ts";
import { paragraphs } from "../shared/base/text/lines.ts";
import { setTrust } from "../shared/settings/set-trust.ts";
import { trustCommand } from "../shared/settings/trust.ts";
import { describeRunnables } from "../shared/setup/downloads/report.ts";
import { projectRunnables } from "../shared/setup/project-runnables.ts";
import { path, readValue } from "./flag.ts";
import type { TRUST_FLAGS } from "./flags.ts";
import type { Invocation } from "./invocation.ts";
import { print } from "./print.ts";
import { readSettings } from "./settings.ts";

export async function run(invocation: Invocation<typeof TRUST_FLAGS>): Promise<undefined> {
  const { args, flags } = invocation;
  const named = args[0] && readValue("The folder", args[0], path, invocation);
  if (named && !statOf(named)?.isDirectory())
    throw new KitbagError(`${named}: There is no such folder. Check the path.`);
  const settings = readSettings({ ...invocation, flags: { ...flags, project: named ?? flags.project } });
  const { project } = settings;
  if (!project) throw new KitbagError(`This folder is not a project. Name one: ${kitbag("trust DIR")}`);
  await setTrust(settings, !flags.revoke);
  if (flags.revoke) return print(`${project} is not trusted.`);
  print(
    paragraphs(
      `${project} is trusted: its inline shell, hooks, allow rules and MCP servers are on, and its rules reach your hosts' models.`,
      describeRunnables(projectRunnables(settings), undefined, "It can now run or allow") ||
        "It has nothing that runs at present.",
      `To undo this, run: ${trustCommand(settings)} --revoke`,
    ),
  );
}
