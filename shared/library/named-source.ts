// Finds what a `--source` or a download publishes. The surest sign comes first: a manifest, then SKILL.md, then the
// names of folders, and last Markdown files that are plainly agents or commands.

import { basename, join } from "node:path";
import type { Place } from "../base/watch/places.ts";
import { aboutFile } from "./diagnostic.ts";
import { KINDS } from "./entry.ts";
import { claudeLayout, type Layout, otherSkillFolders } from "./layout.ts";
import { bareLayouts, extensionLayout, namedToolLayout, otherToolLayouts, TELLING_MARKDOWN } from "./other-tools.ts";
import { KIND_FOLDERS, plainLayout, SEARCH_DEPTH, UNPUBLISHED } from "./plain-files.ts";
import { MANIFEST, MARKETPLACE, marketplaceLayouts, type PluginSettings, pluginLayout } from "./plugins.ts";
import type { SourceReader } from "./source-reader.ts";
import { type Found, findEntries, isEntryFile, isSkillFile } from "./walk.ts";

const LIBRARY_FOLDERS = [...Object.keys(KIND_FOLDERS), "skills"];

export interface SourceReading {
  chosen: PluginSettings;
  /** Whether the files that the publisher keeps for their own work count. They do for a `--source`. */
  takesWorkingFiles: boolean;
  /** Reads what version 0.1 did not find. A consent from that version does not cover it. */
  newReader: SourceReader;
  /** Whether the person named this very folder of a repository, so that any Markdown in it is meant. */
  isNamedPath?: boolean;
}

export function namedSourceLayouts(reader: SourceReader, root: string, reading: SourceReading): Layout[] {
  const folder = reader.find(root);
  if (folder?.kind !== "folder") {
    const fix = "Put it back, and it loads again.";
    reader.report(aboutFile("error", "source-missing", root, "The source folder is gone.", fix));
    return [];
  }
  const { published, hidden } = layoutsIn(reader, folder, reading, []);
  const isFound = published.some(({ guest, prefix }) => !guest || prefix);
  const isProject = !reader.source.download && reader.find(join(root, ".claude")) !== undefined;
  const plain = isFound || isProject ? [] : [plainLayout(reading.newReader, folder, reading.isNamedPath)];
  if (reading.takesWorkingFiles) return [...published, ...hidden, ...plain];
  // Beside something that is published, the rules in a tool's folder are for those who work on the repository.
  const keepsRules = (): boolean =>
    !isFound && plain.every((layout) => KINDS.every((kind) => !layout.find?.(kind).length));
  return [
    ...published.map((layout) => withoutWorkingFiles(layout, () => true)),
    ...hidden.map((layout) => withoutWorkingFiles(layout, keepsRules)),
    ...plain,
  ];
}

/** `hidden` are the layouts of tools' own folders, such as `.claude`. */
function layoutsIn(
  reader: SourceReader,
  folder: Place,
  reading: SourceReading,
  above: string[],
): Record<"published" | "hidden", Layout[]> {
  const root = folder.path;
  const declared = declaredLayouts(reader, root, reading.chosen);
  if (declared) return { published: declared, hidden: [] };

  const extension = extensionLayout(reader, root);
  const hidden: Layout[] = [
    { ...claudeLayout(reader, join(root, ".claude")), hooks: [join(root, "hooks", "hooks.json")] },
    { reader, skills: otherSkillFolders(root) },
    ...otherToolLayouts(reader, root),
  ];
  const guests = [...(extension ? [extension] : []), ...bareLayouts(reader, folder)];
  const children = reader.children(folder, above);
  const has = (name: string): boolean => reader.find(join(root, name)) !== undefined;
  const wasLibrary = [...LIBRARY_FOLDERS, ".claude", ".agents"].some(has);
  const { newReader } = reading;
  const holds = (name: string): boolean =>
    children.some(
      (child) =>
        child.name === name &&
        child.kind === "folder" &&
        reader
          .children(child)
          .some(
            (item) => item.kind === "folder" || isEntryFile(item, name === "skills" ? /\.(?:md|ya?ml)$/i : /\.md$/i),
          ),
    );

  const main = children.find(isSkillFile);
  const skill = main ? [{ reader: wasLibrary ? newReader : reader, skills: [main.path] }] : [];
  // A skill's folders are its own files, whatever their names.
  if (main && !holds("skills")) return { published: skill, hidden: above.length === 0 ? hidden : [] };

  const bare = { ...claudeLayout(reader, root), skips: TELLING_MARKDOWN, ...(extension && { agents: [] }) };
  // Listings pass over hidden folders, and one popular repository keeps its skills in this one.
  const curated = has("skills/.curated") ? [{ reader: newReader, skills: [join(root, "skills", ".curated")] }] : [];
  if (LIBRARY_FOLDERS.some(holds) || curated.length > 0)
    return { published: [bare, ...curated, ...skill, ...guests], hidden };

  // A person's own project has code and perhaps plugins beside its `.claude`, and they meant only that.
  const isProject = has(".claude") && !reader.source.download;
  const below = above.length < SEARCH_DEPTH && !isProject ? children.filter(({ kind }) => kind === "folder") : [];
  const isSkipped = ({ name, path }: Place): boolean =>
    reader.source.download !== undefined &&
    UNPUBLISHED.test(name) &&
    (/^templates?$/i.test(name) || !reader.find(join(path, "SKILL.md")));
  const found = below
    .filter((child) => !isSkipped(child))
    .map((child) => layoutsIn(wasLibrary ? newReader : reader, child, reading, [...above, folder.real]));
  return {
    published: [...guests, ...found.flatMap(({ published }) => published)],
    hidden: [
      ...(above.length === 0 || wasLibrary ? [bare, ...hidden] : hidden.slice(2)),
      ...found.flatMap((one) => one.hidden),
    ],
  };
}

/** The plugins that a manifest declares, or the one tool whose folder this is. */
function declaredLayouts(reader: SourceReader, root: string, chosen: PluginSettings): Layout[] | undefined {
  const index = reader.json(join(root, MARKETPLACE));
  const plugins = index ? marketplaceLayouts(reader, root, index, chosen) : [];
  if (index && chosen.only) return plugins;
  if (reader.find(join(root, MANIFEST)) && !plugins.some((layout) => layout.reader.source.plugin?.root === root))
    plugins.push(pluginLayout(reader, root, chosen, "inline"));
  if (plugins.length > 0) return plugins;
  const toolFolder = namedToolLayout(reader, root);
  return toolFolder && [toolFolder];
}

function withoutWorkingFiles({ rules = [], find, ...layout }: Layout, keepsRules: () => boolean): Layout {
  const folders = rules.filter((path) => basename(path) !== "CLAUDE.md");
  const rulesOf = (): Found[] => [
    ...folders
      .flatMap((path) => findEntries(layout.reader, "rule", path))
      .filter(({ file }) => !layout.skips?.test(file.name)),
    // An extension's context file is what it publishes.
    ...(find?.("rule") ?? []).filter(({ isAlways }) => !isAlways || layout.prefix !== undefined),
  ];
  return {
    ...layout,
    settings: undefined,
    find: (kind) => (kind !== "rule" ? (find?.(kind) ?? []) : keepsRules() ? rulesOf() : []),
  };
}
