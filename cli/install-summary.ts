import { asString } from "../shared/base/json.ts";
import { kitbag } from "../shared/base/own-command.ts";
import { count, oneLine } from "../shared/base/text/lines.ts";
import { isBridged } from "../shared/hosts/bridge.ts";
import type { Host } from "../shared/hosts/host.ts";
import type { Catalog } from "../shared/library/catalog.ts";
import type { Kit } from "../shared/memory/kit.ts";
import { findRunner, runnerAdvice } from "../shared/settings/runner-programs.ts";
import { RUNNER_NAMES } from "../shared/settings/settings.ts";
import { trustCommand } from "../shared/settings/trust.ts";
import { toldTo } from "../shared/setup/told.ts";
import type { InstallPlan } from "./install-plan.ts";

/** What will be served, and what to do next. */
export function installSummary(
  plans: Map<Host, InstallPlan>,
  { settings, library, memory }: Kit,
  isLocal: boolean,
): string {
  const hosts = [...plans.keys()];
  const bridged = hosts.filter(({ bridge }) => isBridged(bridge, settings));
  const { entries, trusted } = library.current;
  const runner = settings.runner?.name ?? [...plans.values()].map(({ after }) => after.values.runner).find(Boolean);
  const others = RUNNER_NAMES.filter(
    (name) => name !== runner && name !== hosts[0]?.program && findRunner({ name }, settings),
  );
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
          `  ${runnerAdvice(settings, kitbag(`install ${hosts[0]?.name}`))}`,
        ]),
    ...(others.length > 0 && !plans.values().next().value?.after.values.allowRunner
      ? [
          `- For a second opinion, an agent can run on your ${others.join(" or ")}, which spends that plan: ${kitbag(`install ${hosts[0]?.name} ${others.map((name) => `--allow-runner ${name}`).join(" ")}`)}`,
        ]
      : []),
    "",
    `To try it, start ${hosts[0]?.title} and say: "Use Kitbag to remember that I prefer tabs."`,
    `The model calls save_memory, and may ask you first. \`${kitbag("memory list")}\` then shows the memory, and every host gets it.`,
  ].join("\n");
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
