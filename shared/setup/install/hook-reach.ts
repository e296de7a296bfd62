import { loadHooks, switchForHook } from "../../hooks/load.ts";
import { isRunBy, originOf } from "../../hooks/origins.ts";
import { isBridged } from "../../hosts/bridge.ts";
import type { Host } from "../../hosts/host.ts";
import { HOSTS, installedHosts } from "../../hosts/hosts.ts";
import type { Catalog } from "../../library/catalog.ts";
import type { HookRow } from "../../mcp/page-views.ts";
import { EVENTS, type HookEvent } from "../../pipeline/events.ts";
import type { Hook } from "../../pipeline/hook.ts";
import { ConfigFile } from "./config-file.ts";
import { projectFileOf } from "./places.ts";

/** Each hook, with the hosts on this machine in which it runs. */
export async function listHooks(catalog: Catalog): Promise<{ hooks: HookRow[]; problems: string[] }> {
  const { settings } = catalog;
  const { hooks, problems } = await loadHooks(catalog);
  const present = installedHosts(settings);
  const hosts = HOSTS.flatMap((host) => {
    const isServed = [host.userFile(settings), projectFileOf(host, settings)].some(
      (path) => ConfigFile.peek(path, host)?.entry,
    );
    const hasBridge = isBridged(host.bridge, settings) && (isServed || present.includes(host));
    return isServed || hasBridge || present.includes(host) ? { host, isServed, hasBridge } : [];
  });
  const reach = (hook: Hook): string[] =>
    hosts.flatMap(({ host, isServed, hasBridge }) => {
      if (isRunBy(host, originOf(hook))) return `${host.name} (by itself)`;
      if (hasBridge) return hasEvent(host, hook) ? host.name : [];
      return isServed && /^(?:pre_query|pre_tool|post_tool)$/.test(hook.point)
        ? `${host.name} (Kitbag's prompts and tools)`
        : [];
    });
  const listed = hooks.map((hook) => {
    const { path, event, matcher, runs } = originOf(hook);
    const runsIn =
      hook.enabled === false
        ? reach(hook).filter((place) => place.endsWith("(by itself)"))
        : ["kitbag (chat and agents)", ...reach(hook)];
    return {
      name: hook.name,
      point: event ?? hook.point,
      matcher: matcher?.source.replace(/^\^\(\?:(.*)\)\$$/, "$1"),
      path,
      runs,
      runsIn,
      canSwitch: switchForHook(hook) !== undefined,
    };
  });
  return { hooks: listed, problems };
}

function hasEvent({ bridge }: Host, hook: Hook): boolean {
  const { event } = originOf(hook);
  return (Object.keys(bridge?.events ?? {}) as HookEvent[]).some((own) =>
    event ? own === event : EVENTS[own].point === hook.point,
  );
}
