import { join } from "node:path";
import { messageOf } from "../base/errors.ts";
import { statOf } from "../base/files/paths.ts";
import { readIfPresent } from "../base/files/read.ts";
import { isSamePath } from "../base/files/spelling.ts";
import { asObject, asStrings, type JsonObject, parseObject } from "../base/json.ts";
import { LIMITS } from "../base/limits.ts";
import type { Catalog } from "../library/catalog.ts";
import type { Plugin } from "../library/entry.ts";
import { allowsServer } from "../library/restrictions.ts";
import { KITBAG } from "../permissions/known-tools.ts";
import type { Settings } from "../settings/settings.ts";
import { trustCommand } from "../settings/trust.ts";
import { readServerFile } from "./server-config.ts";

export interface ConfiguredServer {
  name: string;
  entry: unknown;
  plugin?: Plugin;
}

/** The servers of plugins, of a trusted project and of these files, less those that are turned off and Kitbag's own entry. */
export function configuredServers(
  catalog: Catalog,
  files: string[],
  warn: (text: string, isError: boolean) => void,
): ConfiguredServer[] {
  const { settings, config } = catalog;
  const ofPlugins = config.plugins.toReversed().flatMap((plugin) =>
    Object.entries(plugin.servers).map(([name, entry]) => ({
      name: pluginServerName(`plugin:${plugin.name}:${name}`),
      entry,
      plugin,
    })),
  );
  const found = [...ofPlugins, ...listed(projectServers(catalog, warn))];
  const off = found.length > 0 ? [...config.disabledServers, ...turnedOff(settings)].map(pluginServerName) : [];
  const all = [...found.filter(({ name }) => !off.includes(name)), ...files.map(readServerFile).flatMap(listed)];
  return [...new Map(all.map((server) => [server.name, server])).values()].filter(({ name, entry }) => {
    const isAllowed = allowsServer(config.restrictions, name, entry);
    if (!isAllowed && name !== KITBAG) warn(notAllowed(name), false);
    return isAllowed && name !== KITBAG;
  });
}

export function notAllowed(server: string): string {
  return `The server ${server} is not started, because of allowedMcpServers or deniedMcpServers in the settings.`;
}

/** A server that the person gave Claude Code for all projects. */
export function personalServer(settings: Settings, name: string): ConfiguredServer | undefined {
  const entry = asObject(claudeState(settings).mcpServers)[name];
  return entry && !turnedOff(settings).includes(name) ? { name, entry } : undefined;
}

/** Claude Code writes `plugin:a:b` in its settings, and `plugin_a_b` in the names of tools. */
export function pluginServerName(name: string): string {
  return name.startsWith("plugin:") ? name.replace(/[^\w-]/g, "_") : name;
}

function listed(entries: JsonObject): ConfiguredServer[] {
  return Object.entries(entries).map(([name, entry]) => ({ name, entry }));
}

function projectServers({ settings, trusted }: Catalog, warn: (text: string, isError: boolean) => void): JsonObject {
  const file = settings.projectLevels.map((level) => join(level, ".mcp.json")).find((path) => statOf(path));
  try {
    if (file && trusted) return readServerFile(file);
    if (file) warn(`The servers in ${file} are off until you run: ${trustCommand(settings)}`, false);
  } catch (error) {
    warn(messageOf(error), true);
  }
  return {};
}

function turnedOff(settings: Settings): string[] {
  return Object.entries(asObject(claudeState(settings).projects))
    .filter(([path]) => settings.projectLevels.some((level) => isSamePath(join(path), level)))
    .map(([, project]) => asObject(project))
    .flatMap((project) => [...asStrings(project.disabledMcpjsonServers), ...asStrings(project.disabledMcpServers)]);
}

/** Claude Code's own file, which moves into `CLAUDE_CONFIG_DIR` when that is set. */
function claudeState({ claudeHome, home }: Settings): JsonObject {
  const path = [claudeHome, home].map((folder) => join(folder, ".claude.json")).find((file) => statOf(file)?.isFile());
  return (path && parseObject(readIfPresent(path, LIMITS.toolFile)?.toString() ?? "")) || {};
}
