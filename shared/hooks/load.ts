import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { messageOf } from "../base/errors.ts";
import { asObject } from "../base/json.ts";
import { memoise } from "../base/memoise.ts";
import type { Catalog } from "../library/catalog.ts";
import type { Config } from "../library/config.ts";
import { sourceName } from "../library/entry.ts";
import { isSameSwitch, type Switch } from "../library/switches.ts";
import type { Hook } from "../pipeline/hook.ts";
import { hookProblem } from "../pipeline/manager.ts";
import { BUILTIN_HOOKS } from "./builtin.ts";
import { declaredHooks, inPlaceOfGuard, type LoadedHooks } from "./declared.ts";
import { originOf, withOrigin } from "./origins.ts";

const IMPORT_MS = 10_000;

/** The hooks of each module as it last loaded whole, by its path. */
const lastGood = new Map<string, Hook[]>();

/** The hooks that hold everywhere: built in, from modules, from settings and from plugins. */
export const loadHooks = memoise(async (catalog: Catalog): Promise<LoadedHooks> => {
  const { hooks, hookModules, brokenGuards } = catalog.config;
  const loaded = [
    { hooks: [...BUILTIN_HOOKS, ...brokenGuards.map(inPlaceOfGuard)], problems: [] },
    ...(await Promise.all(hookModules.map(loadModule))),
    ...hooks.map((block) => declaredHooks(catalog, { ...block, pluginRoot: block.source.plugin?.root })),
  ];
  const isOff = (hook: Hook): boolean =>
    catalog.off.some((one) => isSameSwitch(one, switchForHook(hook) ?? { kind: "hook", name: "" }));
  const switched = (hook: Hook): Hook => (isOff(hook) ? withOrigin({ ...hook, enabled: false }, originOf(hook)) : hook);
  return {
    hooks: loaded.flatMap((part) => part.hooks.map(switched)),
    problems: loaded.flatMap((part) => part.problems),
  };
});

/** Undefined for a hook that is not the person's to switch: a built-in one, or one that their organisation has set. */
export function switchForHook(hook: Hook): Switch | undefined {
  const { path, source, event, runs, matcher } = originOf(hook);
  if (!path || source?.scope === "managed") return undefined;
  // The path of a plugin or a download changes with each version, and a project's with each worktree.
  const from = (source && source.scope !== "source") || source?.download ? sourceName(source) : path;
  return { kind: "hook", name: runs ? [event, matcher?.source, runs].filter(Boolean).join(" ") : hook.name, from };
}

/** A module that does not load whole keeps its last good hooks. With none, there is no telling what it would guard. */
async function loadModule({ path, modified }: Config["hookModules"][number]): Promise<LoadedHooks> {
  const exported = await importModule(path, modified);
  const causes =
    exported instanceof Error
      ? [`The hook module did not load: ${exported.message}.`]
      : exported.flatMap((value) => hookProblem(value) ?? []);
  const hooks = exported instanceof Error ? [] : exported.filter((value): value is Hook => !hookProblem(value));
  for (const hook of hooks) withOrigin(hook, { path });
  if (causes.length === 0) lastGood.set(path, hooks);
  // A module with no default export may only be there for others to import.
  const isHelper = Array.isArray(exported) && exported.length === 1 && exported[0] === undefined;
  const effect = lastGood.has(path)
    ? " Its last good hooks still run."
    : isHelper
      ? ""
      : " Until then, tool calls are refused.";
  return {
    hooks: lastGood.get(path) ?? (isHelper ? [] : [...hooks, inPlaceOfGuard(path)]),
    problems: causes.map((cause) => `${path}: ${cause} Mend its default export.${effect}`),
  };
}

async function importModule(path: string, modified: number): Promise<unknown[] | Error> {
  try {
    // Node caches a module by its URL, so the time of its last edit goes into the URL.
    const loading: Promise<{ default?: unknown }> = import(`${pathToFileURL(path)}?modified=${modified}`);
    const module = await Promise.race([loading, sleep(IMPORT_MS, undefined, { ref: false })]);
    return module ? [module.default].flat().map(inCamelCase) : new Error(`It took over ${IMPORT_MS / 1000} s`);
  } catch (error) {
    return new Error(messageOf(error));
  }
}

/** `block_on_failure` means `blockOnFailure`, as in a hook's answer. */
function inCamelCase(hook: unknown): unknown {
  const snakes = Object.entries(asObject(hook)).filter(([key]) => /^[a-z]+(?:_[a-z]+)+$/.test(key));
  const camels = snakes.map(([key, value]) => [key.replace(/_(.)/g, (_, letter) => letter.toUpperCase()), value]);
  return snakes.length === 0 ? hook : { ...Object.fromEntries(camels), ...asObject(hook) };
}
