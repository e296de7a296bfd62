import { isDeepStrictEqual } from "node:util";
import { KitbagError } from "../shared/errors.ts";
import type { Host } from "../shared/hosts/host.ts";
import { ConfigFile } from "../shared/install/config-file.ts";
import { formatOf } from "../shared/install/config-format.ts";
import { fixedProject, projectFileOf, userFilesOf } from "../shared/install/places.ts";
import { asObject, type JsonObject } from "../shared/json.ts";
import { type Kit, openKit } from "../shared/kit/kit.ts";
import { lastingNode } from "../shared/process/programs.ts";
import { refuseLinkOut } from "../shared/settings/links.ts";
import type { Settings } from "../shared/settings/settings.ts";
import { trustCommand } from "../shared/settings/trust.ts";
import { count } from "../shared/text/lines.ts";
import { chooseHosts } from "./choose-hosts.ts";
import { eachHost, isForProject } from "./each-host.ts";
import type { Invocation } from "./invocation.ts";
import { print } from "./print.ts";
import { flagsFor, readSettings, SCRIPT } from "./settings.ts";

export async function run(invocation: Invocation): Promise<number> {
  const settings = readSettings(invocation);
  const isLocal = isForProject(invocation, settings);
  const hosts = await chooseHosts(invocation, settings);
  const kit = openKit(settings);
  const done = await eachHost(hosts, (host) => install(host, kit, invocation, isLocal));
  if (done.length > 0 && !invocation.flags.dryRun) print(`\n${summary(done, kit, isLocal)}`);
  return done.length < hosts.length ? 1 : 0;
}

async function install(
  host: Host,
  { settings, library }: Kit,
  invocation: Invocation,
  isLocal: boolean,
): Promise<undefined> {
  const local = isLocal ? projectFileOf(host, settings) : undefined;
  if (local && !library.current.trusted) refuseLinkOut(local, settings);
  const [userFile = "", formerFile] = userFilesOf(host, settings);
  const file = new ConfigFile(local ?? userFile, host.key);
  const project = isLocal || host.startsIn === "anywhere" ? settings.project : undefined;
  const args = [
    SCRIPT,
    "serve",
    "--host",
    host.name,
    ...(project ? ["--project", project] : []),
    ...flagsFor(invocation, settings),
  ];
  const entry = entryFor(host, args, settings, file.entry ?? (local ? undefined : entryIn(formerFile, host)));

  if (isDeepStrictEqual(entry, file.entry)) return print(`${file.path} already has Kitbag. Nothing changed.`);
  if (invocation.flags.dryRun) {
    const env = entry.env && Object.fromEntries(Object.keys(asObject(entry.env)).map((name) => [name, "…"]));
    return print(
      `This would go into ${file.path}:\n\n${formatOf(file.path)
        .withEntry("", host.key, { ...entry, ...(env ? { env } : {}) })
        .trimEnd()}`,
    );
  }
  const backup = await file.set(entry);
  print(`Added Kitbag to ${file.path}.${backup ? `\nThe file as it was: ${backup}` : ""}`);
  const fixed = local && fixedProject(entryIn(userFile, host));
  if (fixed) print(`In other folders, ${userFile} still serves ${fixed}. To change that: kitbag install ${host.name}`);
}

/** For a file that is only looked at, where a fault is no reason to stop. */
function entryIn(path: string | undefined, { key }: Host): JsonObject | undefined {
  try {
    return path ? new ConfigFile(path, key).entry : undefined;
  } catch (error) {
    if (error instanceof KitbagError) return undefined;
    throw error;
  }
}

/** Whatever the person added to an earlier entry, such as a key, stays. */
function entryFor({ fields }: Host, args: string[], settings: Settings, earlier: JsonObject = {}): JsonObject {
  const env = {
    ...asObject(earlier.env),
    ...(settings.env.KITBAG_HOME && { KITBAG_HOME: settings.kitbagHome }),
    ...(settings.env.CLAUDE_CONFIG_DIR && { CLAUDE_CONFIG_DIR: settings.claudeHome }),
  };
  const command = lastingNode(process.execPath, settings.home);
  return { ...fields, ...earlier, command, args, ...(Object.keys(env).length > 0 && { env }) };
}

/** What will be served, and what to do next. */
function summary(hosts: Host[], { settings, library, memory }: Kit, isLocal: boolean): string {
  const { entries, trusted } = library.current;
  const amounts = ["command", "skill", "agent"].map((kind) =>
    count(entries.filter((entry) => entry.kind === kind).length, kind),
  );
  const served = `${amounts.join(", ")} and ${count(memory.current.memories.length, "memory", "memories")}`;
  const projectOf = ({ startsIn }: Host): string =>
    isLocal || startsIn === "anywhere"
      ? (settings.project ?? "none. To give it one, add --project DIR")
      : "the one that is open";
  return [
    `${settings.project ? `In ${settings.project}, ` : ""}Kitbag will serve ${served}. \`kitbag list\` names them.`,
    ...hosts.map((host) => `Project in ${host.title}: ${projectOf(host)}`),
    "",
    "Next:",
    `- Restart ${hosts.map(({ title }) => title).join(", ")}. \`kitbag doctor\` checks the setup.`,
    ...(trusted ? [] : [`- This project's shell lines and hooks are off until you run: ${trustCommand(settings)}`]),
    "- Agents need an API key, which this command never writes. To give one:",
    ...hosts.map(({ title, keyAdvice }) => `  ${title}: ${keyAdvice}.`),
  ].join("\n");
}
