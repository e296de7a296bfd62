// What `install` is to do, from its flags and, on a terminal, from the person's answers.

import { join } from "node:path";
import { KitbagError, UsageError } from "../shared/base/errors.ts";
import { displayPath, realPath, statOf } from "../shared/base/files/paths.ts";
import { readIfPresent } from "../shared/base/files/read.ts";
import { isSamePath } from "../shared/base/files/spelling.ts";
import { LIMITS } from "../shared/base/limits.ts";
import { kitbag } from "../shared/base/own-command.ts";
import { table } from "../shared/base/text/table.ts";
import type { Host } from "../shared/hosts/host.ts";
import { findHost, HOST_NAMES, installedHosts } from "../shared/hosts/hosts.ts";
import { historySettingFile } from "../shared/library/history-setting.ts";
import { withProject } from "../shared/settings/project.ts";
import type { Settings } from "../shared/settings/settings.ts";
import { ConfigFile } from "../shared/setup/install/config-file.ts";
import { bridgeFileOf, fixedProject } from "../shared/setup/install/places.ts";
import { typedFolder } from "../shared/setup/typed-folder.ts";
import { type Ask, askYesOrNo, hasTerminal, withQuestions } from "./confirm.ts";
import type { INSTALL_FLAGS } from "./flags.ts";
import type { Invocation } from "./invocation.ts";
import { print } from "./print.ts";

export interface InstallChoices {
  hosts: Host[];
  /** For a host that has no open folder. Null is none, and undefined leaves it to the flags and the earlier entry. */
  fixedProject?: string | null;
  keepsHistory?: boolean;
}

type InstallInvocation = Invocation<typeof INSTALL_FLAGS>;

export async function chooseInstall(invocation: InstallInvocation, settings: Settings): Promise<InstallChoices> {
  const { args, flags } = invocation;
  const named = findHost(args[0]);
  if (named && flags.all)
    throw new UsageError(`--all means every host on this machine. Leave out --all or ${named.name}.`);
  const found = named ? [named] : findHosts(settings, flags.all === true);
  const isDecided = named !== undefined || flags.all === true;
  const choices =
    hasTerminal() && !flags.all
      ? await withQuestions((ask) => interview(ask, found, invocation, settings))
      : { hosts: isDecided ? found : [] };
  if (found.length > 0 && !choices?.hosts.length)
    print(
      `Nothing changed. Run \`${kitbag("install --all")}\`, or \`${kitbag(`install ${found[0]?.name}`)}\` for one host.`,
    );
  return choices ?? { hosts: [] };
}

function findHosts(settings: Settings, needsOne: boolean): Host[] {
  const found = installedHosts(settings);
  const none = `No host was found on this machine. Name one: ${kitbag("install HOST")}, with one of ${HOST_NAMES.join(", ")}.`;
  if (found.length === 0 && needsOne) throw new KitbagError(none);
  print(
    found.length === 0
      ? none
      : `Found on this machine:\n${table(
          found.map((host) => [`  ${host.name}`, host.title]),
          120,
        )}\n`,
  );
  return found;
}

/** Undefined if the person breaks off. */
async function interview(
  ask: Ask,
  found: Host[],
  invocation: InstallInvocation,
  settings: Settings,
): Promise<InstallChoices | undefined> {
  const { args, flags } = invocation;
  const choices: InstallChoices = { hosts: [] };
  const addsHooks = ({ bridge }: Host): boolean => bridge !== undefined && flags.hooks !== false;
  if (!args[0] && found.some(addsHooks))
    print(
      "Kitbag's hooks bring your rules, memories and guards into a host's own turns. To go without them, add --no-hooks.\n",
    );
  for (const host of found) {
    const hookFile = addsHooks(host) && bridgeFileOf(host, settings, flags.project !== undefined);
    const question = `Set up ${host.title}?${hookFile ? ` This adds hooks to ${displayPath(hookFile, settings.project).replace(settings.home, "~")}.` : ""}`;
    const isWanted = args[0] ? true : await askYesOrNo(ask, question, true);
    if (isWanted === undefined) return undefined;
    if (isWanted) choices.hosts.push(host);
  }
  const folderless = choices.hosts.find(({ startsIn }) => startsIn === "anywhere");
  if (folderless && flags.project === undefined && !flags.clear?.includes("project")) {
    choices.fixedProject = await askForProject(ask, folderless, invocation, settings);
    if (choices.fixedProject === undefined) return undefined;
  }
  // The person is asked once, and only where a host's own turns can be recorded.
  if (choices.hosts.some(addsHooks) && !flags.dryRun && !statOf(historySettingFile(settings))) {
    print(
      "Kitbag can keep a short record of each conversation on this machine, so that you can go on with it in another host.",
    );
    choices.keepsHistory = await askYesOrNo(ask, "Keep a history?", false);
    if (choices.keepsHistory === undefined) return undefined;
  }
  return choices;
}

async function askForProject(
  ask: Ask,
  host: Host,
  invocation: InstallInvocation,
  settings: Settings,
): Promise<string | null | undefined> {
  const entry = ConfigFile.peek(host.userFile(settings), host)?.entry;
  const usual = entry ? fixedProject(entry) : settings.project;
  print(`${host.title} has no open folder. Kitbag can serve it one project's files, and agents then work there.`);
  for (;;) {
    const answer = await ask(`Which project should ${host.title} have? Type a folder, or none. [${usual ?? "none"}]`);
    if (answer === undefined) return undefined;
    if (/^(?:y|yes|)$/i.test(answer)) return usual ?? null;
    if (/^(?:n|no|none)$/i.test(answer)) return null;
    const folder = typedFolder(answer, invocation);
    if (folder) return folder;
    print(`There is no folder ${answer}.`);
  }
}

/** Someone who runs `install` in a clone of Kitbag does not mean to work on Kitbag. */
export function withoutOwnFolder(settings: Settings, { flags }: InstallInvocation): Settings {
  const isKitbag = (folder: string): boolean =>
    isSamePath(realPath(join(folder, "dist", "kitbag.js")), realPath(settings.script)) ||
    /"name":\s*"kitbag-mcp"/.test(
      String(
        statOf(join(folder, "package.json"))?.isFile() &&
          readIfPresent(join(folder, "package.json"), LIMITS.settingsFile),
      ),
    );
  return flags.project === undefined && settings.projectLevels.some(isKitbag)
    ? withProject(settings, undefined)
    : settings;
}
