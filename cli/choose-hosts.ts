import { createInterface } from "node:readline";
import { KitbagError, UsageError } from "../shared/errors.ts";
import type { Host } from "../shared/hosts/host.ts";
import { findHost, HOST_NAMES, installedHosts } from "../shared/hosts/hosts.ts";
import type { Settings } from "../shared/settings/settings.ts";
import { table } from "../shared/text/table.ts";
import type { Invocation } from "./invocation.ts";
import { print } from "./print.ts";

/** The host that was named, or those on this machine that the person wants. With nobody to ask, none. */
export async function chooseHosts({ args: [name], flags }: Invocation, settings: Settings): Promise<Host[]> {
  const named = findHost(name);
  if (named && flags.all) throw new UsageError(`--all means every host on this machine. Leave out --all or ${name}.`);
  if (named) return [named];
  const found = installedHosts(settings);
  if (found.length === 0) {
    const text = `No host was found on this machine. Name one: kitbag install HOST, with one of ${HOST_NAMES.join(", ")}.`;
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
  const chosen = process.stdin.isTTY && process.stdout.isTTY ? await ask(found) : [];
  if (chosen.length === 0) print("Nothing changed. Run `kitbag install --all`, or `kitbag install HOST` for one.");
  return chosen;
}

/** Ctrl-C or Ctrl-D chooses none. */
async function ask(hosts: Host[]): Promise<Host[]> {
  const terminal = createInterface({ input: process.stdin, output: process.stdout });
  const lines = terminal[Symbol.asyncIterator]();
  const chosen: Host[] = [];
  try {
    for (const host of hosts) {
      let answer = "?";
      while (!/^(?:y|yes|n|no|)$/.test(answer)) {
        terminal.setPrompt(`Set up ${host.title}? [Y/n] `);
        terminal.prompt();
        const { done, value } = await lines.next();
        if (done) return [];
        answer = value.trim().toLowerCase();
      }
      if (!answer.startsWith("n")) chosen.push(host);
    }
    return chosen;
  } finally {
    terminal.close();
    print("");
  }
}
