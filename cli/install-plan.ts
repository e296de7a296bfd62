import { KitbagError } from "../shared/base/errors.ts";
import { isSamePath } from "../shared/base/files/spelling.ts";
import { asList, asObject, asString, asStrings, type JsonObject } from "../shared/base/json.ts";
import { variableIn } from "../shared/base/process/environment.ts";
import { lastingNode } from "../shared/base/process/programs.ts";
import { registeredIn } from "../shared/hosts/bridge.ts";
import type { Host } from "../shared/hosts/host.ts";
import { HOSTS } from "../shared/hosts/hosts.ts";
import { openLibrary } from "../shared/library/catalog.ts";
import { KITBAG } from "../shared/permissions/known-tools.ts";
import { projectRoot, type Settings } from "../shared/settings/settings.ts";
import { ConfigFile, type Share } from "../shared/setup/install/config-file.ts";
import { launcherIn } from "../shared/setup/install/launcher-path.ts";
import { bridgeFileOf, projectFileOf, userFilesOf } from "../shared/setup/install/places.ts";
import { registrationOf } from "../shared/setup/install/registration.ts";
import { wrappedIn } from "../shared/setup/install/wrapped-entry.ts";
import { KEPT_FLAGS } from "./common-flags.ts";
import { flagWords } from "./flag.ts";
import type { INSTALL_FLAGS } from "./flags.ts";
import type { Invocation } from "./invocation.ts";
import {
  describeChanges,
  homeVariables,
  type KeptSettings,
  mentionedSettings,
  settingsInEntry,
  settingsInWords,
  withoutGrants,
} from "./kept-settings.ts";
import { isInNpxCache } from "./typed-form.ts";

export interface InstallPlan {
  /** What goes into each of the host's files: a share of a config, or the whole text of a module. */
  files: Map<string, Share | string>;
  /** The settings of Kitbag's entry. `before` is absent when there was no entry. */
  before?: KeptSettings;
  after: KeptSettings;
  /** The file that the entries start. */
  launcher: string;
}

export function planFor(
  host: Host,
  settings: Settings,
  invocation: Invocation<typeof INSTALL_FLAGS>,
  isLocal: boolean,
  chosenProject?: string | null,
): InstallPlan {
  const { flags } = invocation;
  const local = isLocal ? projectFileOf(host, settings) : undefined;
  const [userFile = "", formerFile] = userFilesOf(host, settings);
  const file = new ConfigFile(local ?? userFile, host);

  const isForeign = local !== undefined && !openLibrary(settings, []).current.trusted;
  const mentioned = mentionedSettings(invocation, settings);
  const updated = (earlier: KeptSettings): KeptSettings => {
    const { values, others } = isForeign ? withoutGrants(earlier, projectRoot(settings) ?? "") : earlier;
    return { values: { ...values, ...mentioned, trust: undefined }, others };
  };

  const entry = file.entry ?? (local ? undefined : ConfigFile.peek(formerFile, host)?.entry);
  const before = settingsInEntry(entry);
  const after = updated(before);
  if (!isLocal && host.startsIn !== "anywhere") after.values.project = undefined;
  else if (chosenProject !== undefined) after.values.project = chosenProject ?? undefined;
  else if (!entry && !("project" in mentioned)) after.values.project = settings.project;
  const launcher = launcherIn(asString(after.values.kitbagHome) ?? settings.kitbagHome);
  const program = [lastingNode(process.execPath, settings.home), launcher];
  const servers: Share["servers"] = { [KITBAG]: ownEntry(host, program, after, settings, entry) };
  // Those that an earlier install wrapped must follow a Kitbag that has moved.
  const wrapped = Object.keys(file.share.servers).filter((name) => name !== KITBAG);
  for (const name of new Set([...wrapped, ...(flags.wrap ?? [])])) {
    const { command, args, ...rest } = serverToWrap(file, name);
    const own = ["wrap", "--name", name, "--host", host.name, ...flagWords(KEPT_FLAGS, after.values)];
    servers[name] = {
      ...file.servers[name],
      ...rest,
      command: program[0],
      args: [launcher, ...own, "--", command, ...asStrings(args)],
    };
  }
  const plan = {
    files: new Map<string, Share | string>([[file.path, { servers }]]),
    before: entry && before,
    after,
    launcher,
  };

  const hookFile = bridgeFileOf(host, settings, isLocal);
  if (!host.bridge || !hookFile) return plan;
  const line = registeredIn(hookFile);
  const sharers = HOSTS.filter((other) => other !== host && bridgeFileOf(other, settings, isLocal) === hookFile);
  const values = { ...updated(settingsInWords(line?.flags ?? [])).values, ...after.values };
  // One line serves both hosts that read the file, so it loads the guards of the sources of both.
  const theirs = sharers.map((other) => ConfigFile.peek(isLocal ? undefined : other.userFile(settings), other)?.entry);
  values.source = [
    ...new Set([...theirs.flatMap((one) => asList(settingsInEntry(one).values.source)), ...asList(values.source)]),
  ];
  const words = [...(isLocal ? ["--local"] : []), ...flagWords(KEPT_FLAGS, values)];
  // A person who left the bridge out does not get it by changing a setting. One that is there always follows the settings.
  const changesSetting =
    entry !== undefined &&
    !flags.autoContinue &&
    describeChanges(before, after).some((text) => !text.includes("Kept:"));
  if (line ? flags.hooks === false && String(line.flags) === String(words) : flags.hooks === false || changesSetting)
    return plan;

  // Version 0.1 registered the program itself. While that line works, a new one would only cost a new approval.
  const isApproved =
    host.bridge.needsApproval &&
    String(line?.flags) === String(words) &&
    isSamePath(line?.programs[1], settings.script) &&
    isSamePath(line?.programs[0], program[0]) &&
    !isInNpxCache(settings.script);
  // Where two hosts share the file, it stays with the one that had it first.
  const argv = [...(line && isApproved ? line.programs : program), "hook", line?.host ?? host.name, ...words];
  const hadCut = (host.bridge.cut?.event ?? "") in (hookFile === file.path ? file.share.hooks : {});
  const autoContinues = flags.autoContinue === true || (hadCut && !flags.clear?.includes("auto-continue"));
  const hooks = registrationOf(host.bridge, argv, autoContinues);
  plan.files.set(hookFile, hookFile === file.path && typeof hooks === "object" ? { servers, ...hooks } : hooks);
  return plan;
}

/** Whatever the person added to an earlier entry, such as a key, stays. */
function ownEntry(
  { name, fields, forAllProjects, homeVariable }: Host,
  [command, script]: string[],
  { values, others }: KeptSettings,
  settings: Settings,
  { env: earlierEnv, ...earlier }: JsonObject = {},
): JsonObject {
  const moved = homeVariable && variableIn(settings.env, homeVariable);
  const env = { ...asObject(earlierEnv), ...homeVariables(values), ...(moved && { [homeVariable]: moved }) };
  const words = flagWords(KEPT_FLAGS, { ...values, kitbagHome: undefined, claudeHome: undefined });
  const args = [script, "serve", "--host", name, ...words, ...others];
  const hasEnv = earlierEnv !== undefined || Object.values(env).some((value) => value !== undefined);
  return {
    ...fields,
    ...(!values.project && forAllProjects?.fields),
    ...earlier,
    command,
    args,
    ...(hasEnv && { env }),
  };
}

function serverToWrap({ path, servers }: ConfigFile, name: string): JsonObject {
  const entry = name !== KITBAG && Object.hasOwn(servers, name) ? servers[name] : undefined;
  const others = Object.keys(servers).filter((other) => other !== KITBAG);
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
