import { basename, dirname, join, resolve } from "node:path";
import { realPath, statOf } from "../files/paths.ts";
import { readText } from "../files/read.ts";
import type { Catalog } from "../library/catalog.ts";
import { projectRoot } from "../settings/settings.ts";
import type { MemoryScope } from "./kinds.ts";

export type MemoryFolders = Map<MemoryScope, string>;

export function memoryFolders({ settings, config }: Catalog): MemoryFolders {
  const { personalFolders, memoryWrites } = settings.features;
  const root = projectRoot(settings);
  const folders: MemoryFolders = new Map();
  const add = (scope: MemoryScope, folder: string): void => {
    if (![...folders.values()].includes(folder)) folders.set(scope, folder);
  };
  if (personalFolders || memoryWrites) add("user", settings.memoryDir);
  if (personalFolders && root) {
    const slug = mainCheckout(realPath(root)).replace(/[^A-Za-z0-9]/g, "-");
    add("project", config.memoryFolder ?? join(settings.claudeHome, "projects", slug, "memory"));
  }
  if (personalFolders) add("wyn360", join(settings.home, ".wyn360", "memory"));
  return folders;
}

/** A worktree shares the memory of the checkout that it was made from. */
function mainCheckout(root: string): string {
  const pointer = join(root, ".git");
  if (!statOf(pointer)?.isFile()) return root;
  try {
    const own = resolve(
      root,
      readText(pointer, 4096)
        .replace(/^gitdir:/, "")
        .trim(),
    );
    // The checkout must point back, or a downloaded folder could claim any project's memory.
    if (realPath(resolve(own, readText(join(own, "gitdir"), 4096).trim())) !== pointer) return root;
    const common = realPath(resolve(own, readText(join(own, "commondir"), 4096).trim()));
    return basename(common) === ".git" ? dirname(common) : common;
  } catch {
    // A submodule has the pointer but neither of those files.
    return root;
  }
}
