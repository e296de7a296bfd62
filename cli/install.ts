import { dirname, isAbsolute } from "node:path";
import { UsageError } from "../shared/base/errors.ts";
import { statOf } from "../shared/base/files/paths.ts";
import { asString, asStrings } from "../shared/base/json.ts";
import { kitbag } from "../shared/base/own-command.ts";
import { registeredIn } from "../shared/hosts/bridge.ts";
import type { Host } from "../shared/hosts/host.ts";
import { setHistory } from "../shared/library/history-setting.ts";
import { type Kit, openKit } from "../shared/memory/kit.ts";
import { refuseLinkOut } from "../shared/settings/links.ts";
import { withProject } from "../shared/settings/project.ts";
import { setTrust } from "../shared/settings/set-trust.ts";
import type { Settings } from "../shared/settings/settings.ts";
import { ConfigFile, type Share } from "../shared/setup/install/config-file.ts";
import { keepProgram } from "../shared/setup/install/lasting-copy.ts";
import { ModuleFile } from "../shared/setup/install/module-file.ts";
import { backupsOfProjects, bridgeFileOf, fixedProject, projectFileOf } from "../shared/setup/install/places.ts";
import { eachHost, isForProject } from "./each-host.ts";
import type { INSTALL_FLAGS } from "./flags.ts";
import { chooseInstall, type InstallChoices, withoutOwnFolder } from "./install-choices.ts";
import { type InstallPlan, planFor } from "./install-plan.ts";
import { installSummary } from "./install-summary.ts";
import type { Invocation } from "./invocation.ts";
import { describeChanges } from "./kept-settings.ts";
import { print } from "./print.ts";
import { readSettings } from "./settings.ts";

export async function run(invocation: Invocation<typeof INSTALL_FLAGS>): Promise<number> {
  const settings = withoutOwnFolder(readSettings(invocation), invocation);
  const isLocal = isForProject(invocation, settings);
  const { hosts, fixedProject, keepsHistory } = await chooseInstall(invocation, settings);
  const { wrap, autoContinue, hooks } = invocation.flags;
  if (wrap && !invocation.args[0]) throw new UsageError(`--wrap needs a host: ${kitbag("install HOST --wrap NAME")}`);
  if (autoContinue && (hooks === false || !hosts.some(({ bridge }) => bridge?.cut)))
    throw new UsageError(
      "--auto-continue is for gemini, and needs its hooks. Other hosts continue by themselves, or cannot.",
    );
  if (keepsHistory !== undefined) await setHistory(settings, keepsHistory);
  const kit = openKit(settings);
  const plans = new Map<Host, InstallPlan>();
  const done = await eachHost(
    hosts,
    async (host) => void plans.set(host, await install(host, kit, invocation, isLocal, fixedProject)),
  );
  if (done.length > 0 && !invocation.flags.dryRun)
    print(`\n${installSummary(plans, fixedProject ? openKit(withProject(settings, fixedProject)) : kit, isLocal)}`);
  return done.length < hosts.length ? 1 : 0;
}

async function install(
  host: Host,
  { settings, library }: Kit,
  invocation: Invocation<typeof INSTALL_FLAGS>,
  isLocal: boolean,
  chosenProject: InstallChoices["fixedProject"],
): Promise<InstallPlan> {
  const local = isLocal ? projectFileOf(host, settings) : undefined;
  const hookFile = bridgeFileOf(host, settings, isLocal);
  for (const path of local && !library.current.trusted ? [local, hookFile ?? local] : []) refuseLinkOut(path, settings);
  // Every file is read before any is written, so that a broken one leaves no half of an install.
  const plan = planFor(host, settings, invocation, isLocal, chosenProject);
  const backups = local && backupsOfProjects(settings);
  const steps = [...plan.files].map(([path, wanted]) => stepFor(host, path, wanted, backups));
  if (!invocation.flags.dryRun) await keepProgram(dirname(settings.script), plan.launcher);
  for (const { path, what, isDue, preview, write } of steps) {
    if (!isDue) print(`${path} already has ${what}. Nothing changed.`);
    else if (invocation.flags.dryRun) print(`This would go into ${path}:\n\n${preview()}\n`);
    else {
      const backup = await write();
      print(`Added ${what} to ${path}.${backup ? `\nThe file as it was: ${backup}` : ""}`);
    }
  }
  if (plan.before && steps.some(({ isDue }) => isDue))
    for (const line of describeChanges(plan.before, plan.after)) print(line);
  for (const source of asStrings(plan.after.values.source).filter((folder) => isAbsolute(folder) && !statOf(folder)))
    print(`The source ${source} is gone. To drop it: ${kitbag("install")} ${host.name} --clear source`);
  if (invocation.flags.hooks === false && hookFile && registeredIn(hookFile))
    print(
      `The hooks that an earlier install put in ${hookFile} stay. To take them out, first run: ${kitbag(`uninstall ${host.name}${isLocal ? " --project" : ""}`)}`,
    );
  await recordTrust(plan, settings, invocation, local !== undefined);
  for (const name of invocation.flags.dryRun ? [] : (invocation.flags.wrap ?? []))
    print(`Your hooks and deny rules now stand before the server ${name}.`);
  const userFile = host.userFile(settings);
  const fixed = local && fixedProject(ConfigFile.peek(userFile, host)?.entry);
  if (fixed)
    print(`In other folders, ${userFile} still serves ${fixed}. To change that: ${kitbag("install")} ${host.name}`);
  return plan;
}

/** Trust goes into the record for one project, and never into an entry, where it would hold for every project. */
async function recordTrust(
  { before, after }: InstallPlan,
  settings: Settings,
  { flags }: Invocation<typeof INSTALL_FLAGS>,
  isInProjectFile: boolean,
): Promise<void> {
  // A project's own file is no proof that the person trusted it.
  const earlier = before?.values.trust && !isInProjectFile ? asString(before.values.project) : undefined;
  const project = flags.trust ? (asString(after.values.project) ?? settings.project) : earlier;
  if (!project) {
    if (flags.trust || before?.values.trust)
      print(`Kitbag's entry trusts no project by itself. To trust one, run there: ${kitbag("trust")}`);
    return;
  }
  const kitbagHome = asString(after.values.kitbagHome) ?? settings.kitbagHome;
  if (!flags.dryRun) await setTrust(withProject({ ...settings, kitbagHome }, project), true);
  print(
    `${project} ${flags.dryRun ? "would be" : "is now"} trusted. That holds for this project alone. To undo that: ${kitbag("trust --revoke")}`,
  );
}

interface Step {
  path: string;
  what: string;
  isDue: boolean;
  preview(): string;
  /** Resolves to the path of a backup, if one was made. */
  write(): Promise<string | undefined>;
}

function stepFor(host: Host, path: string, wanted: Share | string, backupFolder?: string): Step {
  const hooks = "the bridge for your hooks and memories";
  if (typeof wanted === "string") {
    const file = new ModuleFile(path);
    return { path, what: hooks, isDue: file.wouldChange(wanted), preview: () => wanted, write: () => file.set(wanted) };
  }
  const file = new ConfigFile(path, host, { backupFolder });
  const what = [wanted.servers && "Kitbag", wanted.hooks && hooks].filter(Boolean).join(" and ");
  return {
    path,
    what,
    isDue: file.wouldChange(wanted),
    preview: () => file.preview(wanted),
    write: () => file.set(wanted),
  };
}
