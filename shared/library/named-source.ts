import { join } from "node:path";
import type { Place } from "../base/watch/places.ts";
import { claudeLayout, type Layout, otherSkillFolders } from "./layout.ts";
import { bareLayouts, extensionLayout, namedToolLayout, otherToolLayouts, TELLING_MARKDOWN } from "./other-tools.ts";
import { MANIFEST, MARKETPLACE, marketplaceLayouts, type PluginSettings, pluginLayout } from "./plugins.ts";
import type { SourceReader } from "./source-reader.ts";
import { isSkillFile } from "./walk.ts";

const LIBRARY_FOLDERS = ["commands", "skills", "agents", "rules", "output-styles", "styles", ".claude", ".agents"];
/** How far below a `--source` to look when its top holds no library. */
const SEARCH_DEPTH = 3;

/** Works out what a `--source` is: a marketplace, a plugin, a folder like `.claude`, or a repository holding those. */
export function namedSourceLayouts(reader: SourceReader, root: string, chosen: PluginSettings): Layout[] {
  const folder = reader.find(root);
  if (folder?.kind === "folder") return layoutsIn(reader, folder, chosen, []);
  const [cause, fix] = ["The source folder is gone.", "Put it back, and it loads again."];
  reader.report({ severity: "error", code: "source-missing", path: root, line: 1, cause, fix });
  return [];
}

function layoutsIn(reader: SourceReader, folder: Place, chosen: PluginSettings, above: string[]): Layout[] {
  const root = folder.path;
  const has = (name: string): boolean => reader.find(join(root, name)) !== undefined;
  const index = reader.json(join(root, MARKETPLACE));
  const plugins = index ? marketplaceLayouts(reader, root, index, chosen) : [];
  if (index && chosen.only) return plugins;
  if (has(MANIFEST) && !plugins.some((layout) => layout.reader.source.plugin?.root === root)) {
    plugins.push(pluginLayout(reader, root, chosen, "inline"));
  }
  if (plugins.length > 0) return plugins;

  const toolFolder = namedToolLayout(reader, root);
  if (toolFolder) return [toolFolder];

  const extension = extensionLayout(reader, root);
  const guests = [...(extension ? [extension] : []), ...otherToolLayouts(reader, root), ...bareLayouts(reader, folder)];
  const nested = { ...claudeLayout(reader, join(root, ".claude")), hooks: [join(root, "hooks", "hooks.json")] };
  const bare = { ...claudeLayout(reader, root), skips: TELLING_MARKDOWN, ...(extension && { agents: [] }) };
  const own = [bare, nested, { reader, skills: otherSkillFolders(root) }];
  if (LIBRARY_FOLDERS.some(has)) return [...own, ...guests];
  const children = reader.children(folder, above);
  if (children.some(isSkillFile)) return [{ reader, skills: [root] }];
  const below = above.length < SEARCH_DEPTH ? children.filter(({ kind }) => kind === "folder") : [];
  const found = below.flatMap((child) => layoutsIn(reader, child, chosen, [...above, folder.real]));
  return [...(above.length === 0 ? own : []), ...guests, ...found];
}
