import type { Guard } from "../shared/hooks/guard.ts";
import type { Catalog } from "../shared/library/catalog.ts";
import type { Service } from "./service.ts";

const guards = new WeakMap<Catalog, Promise<Guard>>();

/** The hooks for the server's own prompts and tools. Undefined where there are none, or something else runs them. */
export function ownGuard(service: Service): Promise<Guard> | undefined {
  const { catalog, options } = service;
  const { hooks, hookModules, brokenGuards } = catalog.config;
  const { inlineShell, agents } = catalog.settings.features;
  // A shared server runs nothing until a flag says that it may.
  if (hooks.length + hookModules.length + brokenGuards.length === 0 || !(inlineShell || agents)) return undefined;
  if (options.isHooked || service.isBridged) return undefined;
  const post = { where: options.host?.name ?? "serve", host: options.host };
  const guard =
    guards.get(catalog) ?? import("../shared/hooks/guard.ts").then(({ Guard }) => Guard.load(catalog, post));
  guards.set(catalog, guard);
  return guard;
}
