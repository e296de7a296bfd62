import { join } from "node:path";
import { realPath } from "../base/files/paths.ts";
import { mainCheckout } from "../base/git/repository.ts";
import type { Catalog } from "../library/catalog.ts";
import { projectRoot } from "../settings/settings.ts";
import type { MemoryScope } from "./kinds.ts";

export type MemoryFolders = Map<MemoryScope, string>;

const LONGEST_SLUG = 200;

export function memoryFolders(catalog: Catalog): MemoryFolders {
  const { settings, config } = catalog;
  const { personalFolders, memoryWrites } = settings.features;
  const root = projectRoot(settings);
  const folders: MemoryFolders = new Map();
  const add = (scope: MemoryScope, folder: string): void => {
    if (![...folders.values()].includes(folder)) folders.set(scope, folder);
  };
  if (personalFolders || memoryWrites) add("user", settings.memoryDir);
  const project = memoryProject(catalog);
  // This folder is Claude Code's automatic memory.
  if (personalFolders && root && !config.restrictions.isAutoMemoryOff)
    add("project", config.memoryFolder ?? folderFor(catalog, slugOf(project ?? root)));
  if (personalFolders) add("wyn360", join(settings.home, ".wyn360", "memory"));
  return folders;
}

/** The checkout that the project's folder is named after. Undefined where settings name the folder. */
export function memoryProject({ settings, config }: Catalog): string | undefined {
  const root = projectRoot(settings);
  return root && !config.memoryFolder ? mainCheckout(realPath(root)) : undefined;
}

/** Where the first release, which never cut a slug, kept the memories of a project with a long path. */
export function formerFolder(catalog: Catalog): string | undefined {
  const project = catalog.settings.features.personalFolders ? memoryProject(catalog) : undefined;
  return project && project.length > LONGEST_SLUG ? folderFor(catalog, dashed(project)) : undefined;
}

function folderFor({ settings }: Catalog, slug: string): string {
  return join(settings.claudeHome, "projects", slug, "memory");
}

function dashed(path: string): string {
  return path.replace(/[^A-Za-z0-9]/g, "-");
}

/** As Claude Code makes it, by public reports: a long one is cut, and ends in a hash of the whole path. */
function slugOf(path: string): string {
  if (path.length <= LONGEST_SLUG) return dashed(path);
  const hash = path.split("").reduce((sum, unit) => (Math.imul(sum, 31) + unit.charCodeAt(0)) | 0, 0);
  return `${dashed(path).slice(0, LONGEST_SLUG)}-${Math.abs(hash).toString(36)}`;
}
