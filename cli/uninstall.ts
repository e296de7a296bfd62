import { UsageError } from "../shared/base/errors.ts";
import { realPath } from "../shared/base/files/paths.ts";
import { remove } from "../shared/base/files/write.ts";
import { registeredIn } from "../shared/hosts/bridge.ts";
import type { Host } from "../shared/hosts/host.ts";
import { HOST_NAMES, HOSTS } from "../shared/hosts/hosts.ts";
import { openLibrary } from "../shared/library/catalog.ts";
import { refuseLinkOut } from "../shared/settings/links.ts";
import type { Settings } from "../shared/settings/settings.ts";
import { ConfigFile } from "../shared/setup/install/config-file.ts";
import {
  backupsOfProjects,
  bridgeFileOf,
  isFixedTo,
  projectFileOf,
  userFilesOf,
} from "../shared/setup/install/places.ts";
import { eachHost, isForProject } from "./each-host.ts";
import type { UNINSTALL_FLAGS } from "./flags.ts";
import type { Invocation } from "./invocation.ts";
import { print } from "./print.ts";
import { readSettings } from "./settings.ts";

export async function run(invocation: Invocation<typeof UNINSTALL_FLAGS>): Promise<number> {
  const {
    args: [name],
    flags,
  } = invocation;
  if (Boolean(name) === Boolean(flags.all))
    throw new UsageError(`Give either --all or a host: ${HOST_NAMES.join(", ")}.`);
  const settings = readSettings(invocation);
  const isLocal = isForProject(invocation, settings);
  const hosts = HOSTS.filter((host) => flags.all || host.name === name);
  const done = await eachHost(hosts, async (host) => {
    const files = filesOf(host, settings, isLocal);
    const hooks = hookFileOf(host, settings, isLocal);
    const holding = [
      ...files.filter((file) => file.wouldChange(file.undoing)),
      ...(hooks && !files.some(({ path }) => path === hooks.path) ? [hooks] : []),
    ];
    if (holding.length === 0 && !files[0]) return print(`${host.title} does not have Kitbag for this project.`);
    if (holding.length === 0) return print(`${files[0]?.path} does not have Kitbag. Nothing changed.`);
    for (const file of holding) {
      const backup = flags.dryRun ? undefined : await file.remove();
      print(flags.dryRun ? `Kitbag would be taken out of ${file.path}.` : `Took Kitbag out of ${file.path}.`);
      if (backup) print(`The file as it was: ${backup}`);
    }
    if (!flags.dryRun) print(`Restart ${host.title}.`);
  });
  return done.length < hosts.length ? 1 : 0;
}

function filesOf(host: Host, settings: Settings, isLocal: boolean): ConfigFile[] {
  const own = (): ConfigFile[] => userFilesOf(host, settings).map((path) => new ConfigFile(path, host));
  if (!isLocal) return own();
  const fixedHere = (): ConfigFile[] => own().filter(({ entry }) => isFixedTo(entry, settings.project));
  const local = projectFileOf(host, settings);
  if (!local) return fixedHere();
  if (!openLibrary(settings, []).current.trusted) refuseLinkOut(local, settings);
  const file = new ConfigFile(local, host, { backupFolder: backupsOfProjects(settings) });
  // For some hosts, the first release wrote a project's entry into the user's file.
  return file.entry ? [file] : [file, ...fixedHere()];
}

/** The file that has the bridge, unless another host that still has Kitbag reads it too. */
function hookFileOf(host: Host, settings: Settings, isLocal: boolean): Pick<ConfigFile, "path" | "remove"> | undefined {
  const path = bridgeFileOf(host, settings, isLocal);
  const needsIt = (other: Host): unknown =>
    other !== host &&
    bridgeFileOf(other, settings, isLocal) === path &&
    ConfigFile.peek(isLocal ? projectFileOf(other, settings) : other.userFile(settings), other)?.entry;
  if (!path || !host.bridge || !registeredIn(path) || HOSTS.some(needsIt)) return undefined;
  if (isLocal && !openLibrary(settings, []).current.trusted) refuseLinkOut(path, settings);
  // The module may have been moved into a person's dotfiles and linked from there.
  const removeModule = async (): Promise<undefined> => void (await Promise.all([realPath(path), path].map(remove)));
  return "module" in host.bridge.registration
    ? { path, remove: removeModule }
    : new ConfigFile(path, host, { backupFolder: isLocal ? backupsOfProjects(settings) : undefined });
}
