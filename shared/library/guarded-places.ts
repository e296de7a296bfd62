import { dirname, join } from "node:path";
import { isInside, realPath } from "../base/files/paths.ts";
import { DIALECTS } from "../hosts/dialects/dialects.ts";
import { HOSTS } from "../hosts/hosts.ts";
import { GUARDED_NAMES } from "../permissions/guarded.ts";
import type { Settings } from "../settings/settings.ts";
import type { Config } from "./config.ts";
import type { Entry } from "./entry.ts";
import type { Layout } from "./layout.ts";

/** Where Kitbag or a host reads what to run or to allow, whether or not anything is there yet. */
export function placesToGuard(settings: Settings, layouts: Layout[], config: Config, entries: Entry[]): string[] {
  const hostFiles = HOSTS.flatMap(({ projectFile, bridge }) => [projectFile ?? [], bridge?.projectFile ?? []].flat());
  const toolFiles = DIALECTS.flatMap(({ folder, places: { skill, command = [], agent = [], rule = [] }, config }) => [
    // Most of `.github` has nothing to do with models.
    ...(GUARDED_NAMES.includes(folder)
      ? []
      : [...skill, ...[...command, ...agent, ...rule].map(([name]) => name)].map((name) => join(folder, name))),
    ...(config?.besideFolder ? config.files : []),
  ]);
  const libraries = layouts.flatMap(({ skills = [], commands = [], agents = [] }) => [
    ...skills,
    ...commands,
    ...agents,
  ]);
  const realLibraries = libraries.map((path) => realPath(path));
  // A command or an agent that is a link to a file elsewhere can give itself rights from there.
  const linked = entries.filter(
    (entry) =>
      "tools" in entry && entry.real !== entry.path && !realLibraries.some((place) => isInside(place, entry.real)),
  );
  return [
    settings.kitbagHome,
    settings.claudeHome,
    settings.managedFolder,
    ...HOSTS.flatMap((host) => [host.userFile(settings), host.bridge?.file(settings) ?? []].flat()),
    ...settings.projectLevels.flatMap((level) =>
      [...GUARDED_NAMES, ...hostFiles, ...toolFiles].map((name) => join(level, name)),
    ),
    ...settings.sources.map((source) => join(source, "hooks")),
    ...DIALECTS.flatMap((dialect) => dialect.userFolders(settings).map(({ folder }) => folder)),
    ...new Set(
      entries.flatMap((entry) =>
        entry.limitsOnly && "tools" in entry && entry.source.isNamed ? dirname(entry.path) : [],
      ),
    ),
    ...libraries,
    ...layouts.flatMap(({ settings: files = [], hooks = [], hookModules = [] }) =>
      [files, hooks.filter((item) => typeof item === "string"), hookModules].flat(),
    ),
    ...[...config.hooks, ...config.hookModules].map(({ path }) => path),
    ...config.plugins.flatMap(({ root }) => ["bin", ".mcp.json", ".claude-plugin"].map((name) => join(root, name))),
    ...linked.map(({ real }) => real),
  ];
}
