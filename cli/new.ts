import { join } from "node:path";
import { KitbagError } from "../shared/errors.ts";
import { type ScaffoldKind, scaffold } from "../shared/library/scaffold.ts";
import type { Invocation } from "./invocation.ts";
import { print } from "./print.ts";
import { readSettings } from "./settings.ts";

export function run(invocation: Invocation): undefined {
  const [kind, name] = invocation.args as [ScaffoldKind, string];
  const { project, claudeHome } = readSettings(invocation);
  const folder = invocation.flags.user ? claudeHome : project && join(project, ".claude");
  if (!folder) throw new KitbagError("This folder is not a project. Add --user, or name one with --project.");
  print(`Created ${scaffold(folder, kind, name)}. Edit it, then run \`kitbag check\`.`);
}
