import type { Gate } from "../shared/gate/gate.ts";
import type { Catalog } from "../shared/library/catalog.ts";
import type { Service } from "./service.ts";

const gates = new WeakMap<Catalog, Promise<Gate>>();

/** Whether this server runs hooks around its own prompts and tools. Otherwise there are none, or something else runs them. */
export function runsHooks(service: Service): boolean {
  const { config, settings } = service.catalog;
  const { inlineShell, agents } = settings.features;
  const hasAny = config.hooks.length + config.hookModules.length + config.brokenGuards.length > 0;
  // A shared server runs nothing until a flag says that it may.
  return hasAny && (inlineShell || agents) && !service.options.isHooked && !service.isBridged;
}

/** The gate for the server's own prompts and tools. Deny rules hold in it, whoever runs the hooks. */
export function ownGate(service: Service): Promise<Gate> {
  const { catalog, options } = service;
  const place = { where: options.host?.name ?? "serve", host: options.host };
  const open = async (): Promise<Gate> => {
    const { hostGate, loadHostGate } = await import("../shared/hooks/host-gate.ts");
    return runsHooks(service) ? loadHostGate(catalog, place) : hostGate(catalog, place);
  };
  const gate = gates.get(catalog) ?? open();
  gates.set(catalog, gate);
  return gate;
}
