import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { messageOf } from "../errors.ts";
import type { Catalog } from "../library/catalog.ts";
import type { Config } from "../library/config.ts";
import { memoise } from "../memoise.ts";
import type { Hook } from "../pipeline/hook.ts";
import { hookProblem } from "../pipeline/manager.ts";
import { BUILTIN_HOOKS } from "./builtin.ts";
import { declaredHooks, type LoadedHooks } from "./declared.ts";

const IMPORT_MS = 10_000;

/** The hooks that hold everywhere: built in, from modules, from settings and from plugins. */
export const loadHooks = memoise(async (catalog: Catalog): Promise<LoadedHooks> => {
  const { hooks, hookModules } = catalog.config;
  const loaded = [
    { hooks: BUILTIN_HOOKS, problems: [] },
    ...(await Promise.all(hookModules.map(loadModule))),
    ...hooks.map((block) => declaredHooks(catalog, { ...block, pluginRoot: block.source.plugin?.root })),
  ];
  return { hooks: loaded.flatMap((part) => part.hooks), problems: loaded.flatMap((part) => part.problems) };
});

async function loadModule({ path, modified }: Config["hookModules"][number]): Promise<LoadedHooks> {
  try {
    // Node caches a module by its URL, so the time of its last edit goes into the URL.
    const loading: Promise<{ default?: unknown }> = import(`${pathToFileURL(path)}?modified=${modified}`);
    const module = await Promise.race([loading, sleep(IMPORT_MS, undefined, { ref: false })]);
    if (!module) throw new Error(`It took over ${IMPORT_MS / 1000} s`);
    const exported = [module.default].flat();
    return {
      hooks: exported.filter((value): value is Hook => !hookProblem(value)),
      problems: exported
        .flatMap((value) => hookProblem(value) ?? [])
        .map((problem) => `${path}: ${problem} Mend its default export.`),
    };
  } catch (error) {
    return {
      hooks: [],
      problems: [`${path}: The hook module did not load: ${messageOf(error)}. Mend it. The other hooks still run.`],
    };
  }
}
