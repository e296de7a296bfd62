import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { KitbagError } from "../shared/errors.ts";
import type { Host } from "../shared/hosts/host.ts";
import { findHost } from "../shared/hosts/hosts.ts";
import { ConfigFile } from "../shared/install/config-file.ts";
import { formatOf } from "../shared/install/config-format.ts";
import { asObject, type JsonObject } from "../shared/json.ts";
import { openLibrary } from "../shared/library/catalog.ts";
import type { Settings } from "../shared/settings/settings.ts";
import { trustCommand } from "../shared/settings/trust.ts";
import type { Invocation } from "./invocation.ts";
import { print } from "./print.ts";
import { flagsFor, readSettings, SCRIPT } from "./settings.ts";

export async function run(invocation: Invocation): Promise<undefined> {
  const host = findHost(invocation.args[0]) as Host;
  const settings = readSettings(invocation);
  const isForProject = invocation.flags.project !== undefined;
  if (isForProject && !settings.project) throw new KitbagError("This folder is not a project. Name one: --project DIR");
  const path =
    isForProject && settings.project && host.projectFile
      ? join(settings.project, host.projectFile)
      : host.userFile(settings);
  const file = new ConfigFile(path, host.key);
  const isDryRun = invocation.flags.dryRun === true;
  if (invocation.name === "uninstall") return uninstall(file, host, isDryRun);

  const project = isForProject || host.startsIn === "anywhere" ? settings.project : undefined;
  const args = [
    SCRIPT,
    "serve",
    "--host",
    host.name,
    ...(project ? ["--project", project] : []),
    ...flagsFor(invocation, settings),
  ];
  const entry = entryFor(host, args, settings, file.entry);
  if (isDeepStrictEqual(entry, file.entry)) return print(`${path} already has Kitbag. Nothing changed.`);
  if (isDryRun) {
    const masked = {
      ...entry,
      ...(entry.env ? { env: Object.fromEntries(Object.keys(asObject(entry.env)).map((name) => [name, "…"])) } : {}),
    };
    return print(`This would go into ${path}:\n\n${formatOf(path).withEntry("", host.key, masked).trimEnd()}`);
  }
  const backup = await file.set(entry);
  const lines = [
    `Added Kitbag to ${path}.`,
    backup && `The file as it was: ${backup}`,
    project && `Project: ${project}`,
    project &&
      !openLibrary(settings, []).current.trusted &&
      `Its shell lines and hooks are off until you run: ${trustCommand(settings)}`,
    `Agents need an API key, which this command never writes. To give one, ${host.keyAdvice}.`,
    `Restart ${host.title}. \`kitbag doctor\` checks the setup.`,
  ];
  print(lines.filter(Boolean).join("\n"));
}

/** Whatever the person added to an earlier entry, such as a key, stays. */
function entryFor({ fields }: Host, args: string[], settings: Settings, earlier: JsonObject = {}): JsonObject {
  const env = {
    ...asObject(earlier.env),
    ...(settings.env.KITBAG_HOME && { KITBAG_HOME: settings.kitbagHome }),
    ...(settings.env.CLAUDE_CONFIG_DIR && { CLAUDE_CONFIG_DIR: settings.claudeHome }),
  };
  return { ...fields, ...earlier, command: process.execPath, args, ...(Object.keys(env).length > 0 && { env }) };
}

async function uninstall(file: ConfigFile, { title }: Host, isDryRun: boolean): Promise<undefined> {
  if (!file.entry) return print(`${file.path} does not have Kitbag. Nothing changed.`);
  if (isDryRun) return print(`Kitbag would be taken out of ${file.path}.`);
  const backup = await file.remove();
  print(`Took Kitbag out of ${file.path}.${backup ? `\nThe file as it was: ${backup}` : ""}\nRestart ${title}.`);
}
