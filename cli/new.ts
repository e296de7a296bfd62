import { join } from "node:path";
import { KitbagError } from "../shared/base/errors.ts";
import { kitbag } from "../shared/base/own-command.ts";
import { openLibrary } from "../shared/library/catalog.ts";
import { type ScaffoldKind, scaffold } from "../shared/library/scaffold.ts";
import { refuseLinkOut } from "../shared/settings/links.ts";
import { trustCommand } from "../shared/settings/trust.ts";
import type { NEW_FLAGS } from "./flags.ts";
import type { Invocation } from "./invocation.ts";
import { print } from "./print.ts";
import { readSettings } from "./settings.ts";

export function run(invocation: Invocation<typeof NEW_FLAGS>): undefined {
  const [kind, name] = invocation.args as [ScaffoldKind, string];
  const settings = readSettings(invocation);
  const { project, claudeHome, kitbagHome } = settings;
  const [personal, local] = kind === "hook" ? [kitbagHome, ".kitbag"] : [claudeHome, ".claude"];
  const folder = invocation.flags.user ? personal : project && join(project, local);
  if (!folder) throw new KitbagError("This folder is not a project. Add --user, or name one with --project.");
  const isGuarded = !invocation.flags.user && !openLibrary(settings, []).current.trusted;
  const path = scaffold(folder, kind, name, (planned) => isGuarded && refuseLinkOut(planned, settings));
  print(`Created ${path}. Edit it, then run \`${kitbag(kind === "hook" ? "hooks" : "check")}\`.`);
  if (kind === "hook" && isGuarded) print(`It runs once you trust the project: ${trustCommand(settings)}`);
}
