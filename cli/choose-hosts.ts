import { KitbagError, UsageError } from "../shared/base/errors.ts";
import { kitbag } from "../shared/base/own-command.ts";
import { table } from "../shared/base/text/table.ts";
import type { Host } from "../shared/hosts/host.ts";
import { findHost, HOST_NAMES, installedHosts } from "../shared/hosts/hosts.ts";
import type { Settings } from "../shared/settings/settings.ts";
import { confirm, hasTerminal } from "./confirm.ts";
import type { INSTALL_FLAGS } from "./flags.ts";
import type { Invocation } from "./invocation.ts";
import { print } from "./print.ts";

/** The host that was named, or those on this machine that the person wants. With nobody to ask, none. */
export async function chooseHosts(
  { args: [name], flags }: Invocation<typeof INSTALL_FLAGS>,
  settings: Settings,
): Promise<Host[]> {
  const named = findHost(name);
  if (named && flags.all) throw new UsageError(`--all means every host on this machine. Leave out --all or ${name}.`);
  if (named) return [named];
  const found = installedHosts(settings);
  if (found.length === 0) {
    const text = `No host was found on this machine. Name one: ${kitbag("install HOST")}, with one of ${HOST_NAMES.join(", ")}.`;
    if (flags.all) throw new KitbagError(text);
    return print(text) ?? [];
  }
  print(
    `Found on this machine:\n${table(
      found.map((host) => [`  ${host.name}`, host.title]),
      120,
    )}\n`,
  );
  if (flags.all) return found;
  const questions = found.map(({ title }) => `Set up ${title}?`);
  const answers = hasTerminal() ? await confirm(questions, true) : undefined;
  const chosen = found.filter((_, at) => answers?.[at]);
  if (chosen.length === 0)
    print(`Nothing changed. Run \`${kitbag("install --all")}\`, or \`${kitbag("install HOST")}\` for one.`);
  return chosen;
}
