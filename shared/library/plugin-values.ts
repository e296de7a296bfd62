import { mkdirSync } from "node:fs";
import { toFileError } from "../base/files/read.ts";
import { log } from "../base/log.ts";
import type { Environment } from "../base/process/environment.ts";
import type { Plugin } from "./entry.ts";

/** What a plugin's hooks and servers find in their environment. */
export function pluginEnvironment(plugin: Plugin | undefined): Environment {
  if (!plugin) return {};
  const options = Object.entries(plugin.options).map(([key, value]) => [
    `CLAUDE_PLUGIN_OPTION_${key.replace(/\W/g, "_").toUpperCase()}`,
    value,
  ]);
  return { ...Object.fromEntries(options), CLAUDE_PLUGIN_ROOT: plugin.root, CLAUDE_PLUGIN_DATA: plugin.data };
}

/** What each `${user_config.KEY}` stands for. */
export function optionVariables(plugin: Plugin | undefined, without: string[] = []): Environment {
  const options = Object.entries(plugin?.options ?? {}).filter(([key]) => !without.includes(key));
  return Object.fromEntries(options.map(([key, value]) => [`user_config.${key}`, value]));
}

export function makeDataFolder(plugin: Plugin | undefined): void {
  if (!plugin) return;
  try {
    mkdirSync(plugin.data, { recursive: true });
  } catch (error) {
    log.warn(`The plugin ${plugin.name} has no data folder. ${toFileError(plugin.data, error).message}`);
  }
}
