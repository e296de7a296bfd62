import { KitbagError } from "../shared/base/errors.ts";
import { asObject, asStrings, type JsonObject } from "../shared/base/json.ts";
import { variableIn } from "../shared/base/process/environment.ts";
import { lastingNode } from "../shared/base/process/programs.ts";
import { registeredIn } from "../shared/hosts/bridge.ts";
import type { Host } from "../shared/hosts/host.ts";
import { findRunner } from "../shared/settings/runner-programs.ts";
import type { Settings } from "../shared/settings/settings.ts";
import { ConfigFile, type Share } from "../shared/setup/install/config-file.ts";
import { ENTRY_NAME } from "../shared/setup/install/config-format.ts";
import { bridgeFileOf, projectFileOf, userFilesOf } from "../shared/setup/install/places.ts";
import { registrationOf } from "../shared/setup/install/registration.ts";
import { wrappedIn } from "../shared/setup/install/wrapped-entry.ts";
import type { INSTALL_FLAGS } from "./flags.ts";
import { wordsPassedOn } from "./flags.ts";
import type { Invocation } from "./invocation.ts";

/** What `install` is to put into each of a host's files: a share of a config, or the whole text of a module. */
export function planFor(
  host: Host,
  settings: Settings,
  invocation: Invocation<typeof INSTALL_FLAGS>,
  isLocal: boolean,
): Map<string, Share | string> {
  const local = isLocal ? projectFileOf(host, settings) : undefined;
  const [userFile = "", formerFile] = userFilesOf(host, settings);
  const file = new ConfigFile(local ?? userFile, host);
  const node = lastingNode(process.execPath, settings.home);
  const project = isLocal || host.startsIn === "anywhere" ? settings.project : undefined;
  const common = [
    ...(project ? ["--project", project] : []),
    ...wordsPassedOn({ ...invocation.flags, ...runnerFlags(settings) }, "stored"),
  ];
  const homes = [
    ...(settings.env.KITBAG_HOME ? ["--kitbag-home", settings.kitbagHome] : []),
    ...(settings.env.CLAUDE_CONFIG_DIR ? ["--claude-home", settings.claudeHome] : []),
  ];

  const earlier = file.entry ?? (local ? undefined : ConfigFile.peek(formerFile, host)?.entry);
  const servers: Share["servers"] = {
    [ENTRY_NAME]: ownEntry(host, node, [settings.script, "serve", "--host", host.name, ...common], settings, earlier),
  };
  // Those that an earlier install wrapped must follow a Kitbag that has moved.
  for (const name of new Set([
    ...Object.keys(file.share.servers).filter((own) => own !== ENTRY_NAME),
    ...(invocation.flags.wrap ?? []),
  ])) {
    const { command, args, ...rest } = serverToWrap(file, name);
    const line = [
      settings.script,
      "wrap",
      "--name",
      name,
      "--host",
      host.name,
      ...common,
      ...homes,
      "--",
      command,
      ...asStrings(args),
    ];
    servers[name] = { ...file.servers[name], ...rest, command: node, args: line };
  }
  const plan = new Map<string, Share | string>([[file.path, { servers }]]);

  const hookFile = bridgeFileOf(host, settings, isLocal);
  if (!host.bridge || !hookFile || invocation.flags.hooks === false) return plan;
  // Where two hosts share the file, it stays with the one that had it first.
  const argv = [
    node,
    settings.script,
    "hook",
    registeredIn(hookFile) ?? host.name,
    ...(isLocal ? ["--local"] : []),
    ...common,
    ...homes,
  ];
  const hadCut = (host.bridge.cut?.event ?? "") in (hookFile === file.path ? file.share.hooks : {});
  const hooks = registrationOf(host.bridge, argv, invocation.flags.autoContinue === true || hadCut);
  return plan.set(hookFile, hookFile === file.path && typeof hooks === "object" ? { servers, ...hooks } : hooks);
}

/** Whatever the person added to an earlier entry, such as a key, stays. */
function ownEntry(
  { fields, homeVariable }: Host,
  command: string,
  args: string[],
  settings: Settings,
  earlier: JsonObject = {},
): JsonObject {
  const moved = homeVariable && variableIn(settings.env, homeVariable);
  const env = {
    ...asObject(earlier.env),
    ...(settings.env.KITBAG_HOME && { KITBAG_HOME: settings.kitbagHome }),
    ...(settings.env.CLAUDE_CONFIG_DIR && { CLAUDE_CONFIG_DIR: settings.claudeHome }),
    ...(moved && { [homeVariable]: moved }),
  };
  return { ...fields, ...earlier, command, args, ...(Object.keys(env).length > 0 && { env }) };
}

function serverToWrap({ path, servers }: ConfigFile, name: string): JsonObject {
  const entry = name !== ENTRY_NAME && Object.hasOwn(servers, name) ? servers[name] : undefined;
  const others = Object.keys(servers).filter((other) => other !== ENTRY_NAME);
  if (!entry)
    throw new KitbagError(
      `${path}: There is no other server named "${name}". It has: ${others.join(", ") || "none"}. Nothing was changed.`,
    );
  if (typeof entry.command !== "string")
    throw new KitbagError(
      `${path}: "${name}" has no command, and wrap can stand only before a program. Nothing was changed.`,
    );
  return wrappedIn(entry)?.inner ?? entry;
}

/** The program's place goes with its name, since a host starts Kitbag with a bare PATH. */
function runnerFlags(settings: Settings): Pick<Invocation["flags"], "runner" | "runnerPath"> {
  const { runner } = settings;
  const path = runner && findRunner(runner, settings);
  if (runner && !path)
    throw new KitbagError(
      `${runner.path ?? runner.name} was not found. Install it, or give its place with --runner-path. Nothing was changed.`,
    );
  return { runner: runner?.name, runnerPath: path };
}
