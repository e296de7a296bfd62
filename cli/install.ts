import { isAbsolute } from "node:path";
import { UsageError } from "../shared/base/errors.ts";
import { statOf } from "../shared/base/files/paths.ts";
import { asString, asStrings } from "../shared/base/json.ts";
import { kitbag } from "../shared/base/own-command.ts";
import { count, oneLine } from "../shared/base/text/lines.ts";
import { isBridged } from "../shared/hosts/bridge.ts";
import type { Host } from "../shared/hosts/host.ts";
import type { Catalog } from "../shared/library/catalog.ts";
import { type Kit, openKit } from "../shared/memory/kit.ts";
import { refuseLinkOut } from "../shared/settings/links.ts";
import { withProject } from "../shared/settings/project.ts";
import { runnerAdvice } from "../shared/settings/runner-programs.ts";
import { setTrust } from "../shared/settings/set-trust.ts";
import type { Settings } from "../shared/settings/settings.ts";
import { trustCommand } from "../shared/settings/trust.ts";
import { ConfigFile, type Share } from "../shared/setup/install/config-file.ts";
import { ModuleFile } from "../shared/setup/install/module-file.ts";
import { backupsOfProjects, bridgeFileOf, fixedProject, projectFileOf } from "../shared/setup/install/places.ts";
import { toldTo } from "../shared/setup/told.ts";
import { chooseHosts } from "./choose-hosts.ts";
import { eachHost, isForProject } from "./each-host.ts";
import type { INSTALL_FLAGS } from "./flags.ts";
import type { InstallPlan } from "./install-plan.ts";
import { planFor } from "./install-plan.ts";
import type { Invocation } from "./invocation.ts";
import { describeChanges } from "./kept-settings.ts";
import { print } from "./print.ts";
import { readSettings } from "./settings.ts";

export async function run(invocation: Invocation<typeof INSTALL_FLAGS>): Promise<number> {
  const settings = readSettings(invocation);
  const isLocal = isForProject(invocation, settings);
  const hosts = await chooseHosts(invocation, settings);
  const { wrap, autoContinue, hooks } = invocation.flags;
  if (wrap && !invocation.args[0]) throw new UsageError(`--wrap needs a host: ${kitbag("install HOST --wrap NAME")}`);
  if (autoContinue && (hooks === false || !hosts.some(({ bridge }) => bridge?.cut)))
    throw new UsageError(
      "--auto-continue is for gemini, and needs its hooks. Other hosts continue by themselves, or cannot.",
    );
  const kit = openKit(settings);
  const plans = new Map<Host, InstallPlan>();
  const done = await eachHost(
    hosts,
    async (host) => void plans.set(host, await install(host, kit, invocation, isLocal)),
  );
  if (done.length > 0 && !invocation.flags.dryRun) print(`\n${summary(plans, kit, isLocal)}`);
  return done.length < hosts.length ? 1 : 0;
}

async function install(
  host: Host,
  { settings, library }: Kit,
  invocation: Invocation<typeof INSTALL_FLAGS>,
  isLocal: boolean,
): Promise<InstallPlan> {
  const local = isLocal ? projectFileOf(host, settings) : undefined;
  const hookFile = bridgeFileOf(host, settings, isLocal);
  for (const path of local && !library.current.trusted ? [local, hookFile ?? local] : []) refuseLinkOut(path, settings);
  // Every file is read before any is written, so that a broken one leaves no half of an install.
  const plan = planFor(host, settings, invocation, isLocal);
  const backups = local && backupsOfProjects(settings);
  const steps = [...plan.files].map(([path, wanted]) => stepFor(host, path, wanted, backups));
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
    `${project} ${flags.dryRun ? "would be" : "is now"} trusted, and no other project. To undo that: ${kitbag("trust --revoke")}`,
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

function whatIsAdded(host: Host, plan: InstallPlan | undefined, catalog: Catalog, hasBridge: boolean): string[] {
  const briefsRules = plan?.after.values.rules !== false;
  const given = toldTo(host, { ...catalog, settings: { ...catalog.settings, briefsRules } }, hasBridge).flatMap(
    (told) => told.given,
  );
  const here = given.length > 0 ? ` Here that is ${oneLine(given.join(", "), 300)}.` : "";
  const what = briefsRules
    ? "your preferences, and the rules and style that it lacks"
    : "your preferences, and no rules";
  const more = `\`${kitbag("context --host")} ${host.name}\` shows the text${briefsRules ? ", and --no-rules leaves rules and styles out" : ""}.`;
  return [`Kitbag will add to each conversation in ${host.title} ${what}.${here}`, `  ${more}`];
}

/** What will be served, and what to do next. */
function summary(plans: Map<Host, InstallPlan>, { settings, library, memory }: Kit, isLocal: boolean): string {
  const hosts = [...plans.keys()];
  const bridged = hosts.filter(({ bridge }) => isBridged(bridge, settings));
  const { entries, trusted } = library.current;
  const runner = settings.runner?.name ?? [...plans.values()].map(({ after }) => after.values.runner).find(Boolean);
  const amounts = ["command", "skill", "agent"].map((kind) =>
    count(entries.filter((entry) => entry.kind === kind).length, kind),
  );
  const served = `${amounts.join(", ")} and ${count(memory.current.memories.length, "memory", "memories")}`;
  const projectOf = (host: Host): string =>
    isLocal || host.startsIn === "anywhere"
      ? (asString(plans.get(host)?.after.values.project) ?? "none. To give it one, add --project DIR")
      : "the one that is open";
  return [
    `${settings.project ? `In ${settings.project}, ` : ""}Kitbag will serve ${served}. \`${kitbag("list")}\` names them.`,
    ...hosts.map((host) => `Project in ${host.title}: ${projectOf(host)}`),
    ...hosts.flatMap((host) => whatIsAdded(host, plans.get(host), library.current, bridged.includes(host))),
    ...(bridged.length > 0
      ? [`\`${kitbag("hooks")}\` shows which hooks run where. To install without the bridge, add --no-hooks.`]
      : []),
    "",
    "Next:",
    `- Restart ${hosts.map(({ title }) => title).join(", ")}. \`${kitbag("doctor")}\` checks the setup.`,
    ...hosts.flatMap(({ forAllProjects }) => (forAllProjects && !isLocal ? `- ${forAllProjects.advice}` : [])),
    ...bridged.flatMap(({ bridge }) => (bridge?.consent ? `- ${bridge.consent}` : [])),
    ...(trusted ? [] : [`- This project's shell lines and hooks are off until you run: ${trustCommand(settings)}`]),
    ...(runner
      ? [`- With no API key, agents run on your ${runner}. That spends your plan, and its vendor's terms apply.`]
      : [
          "- Agents need an API key, which this command never writes. To give one:",
          ...hosts.map(({ title, keyAdvice }) => `  ${title}: ${keyAdvice}.`),
          `  ${runnerAdvice(settings, `${kitbag("install")} ${hosts.length === 1 ? hosts[0]?.name : "HOST"}`)}`,
        ]),
  ].join("\n");
}
