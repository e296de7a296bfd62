import { basename, join, resolve } from "node:path";
import { isInside, realPath } from "../base/files/paths.ts";
import { asList, asObject, asString, asStrings, isObject, type JsonObject } from "../base/json.ts";
import { lineLocator } from "../base/text/lines.ts";
import type { Settings } from "../settings/settings.ts";
import { aboutFile } from "./diagnostic.ts";
import type { Plugin } from "./entry.ts";
import { claudeLayout, type Layout } from "./layout.ts";
import type { JsonFile, SourceReader } from "./source-reader.ts";
import { isEntryFile, isSkillFile } from "./walk.ts";

export const MANIFEST = join(".claude-plugin", "plugin.json");
export const MARKETPLACE = join(".claude-plugin", "marketplace.json");

/** What the person's settings say of plugins, each by its id: `NAME@MARKETPLACE`. */
export interface PluginSettings {
  enabled: JsonObject;
  configs: JsonObject;
  dataFolder: string;
  /** The one plugin of a marketplace that is wanted. */
  only?: string;
}

/** `listing` is a marketplace's entry, whose fields stand in for those that the manifest lacks. */
export function pluginLayout(
  parent: SourceReader,
  root: string,
  { configs, dataFolder }: PluginSettings,
  market: string,
  listing: JsonObject = {},
): Layout {
  const manifestPath = join(root, MANIFEST);
  const manifest = { ...listing, ...goodValue(parent.json(manifestPath)) };
  const name = asString(listing.name) ?? asString(manifest.name) ?? basename(root);
  const id = `${name}@${market}`;
  const declared = Object.entries(asObject(manifest.userConfig));
  const defaults = declared
    .map(([key, option]) => [key, asObject(option).default])
    .filter(([, value]) => value !== undefined);
  const plugin: Plugin = {
    name,
    root,
    data: join(dataFolder, id.replace(/[^\w-]/g, "-")),
    options: optionsIn({
      ...Object.fromEntries(defaults),
      ...asObject(asObject(configs[id] ?? configs[name]).options),
    }),
    secrets: declared.filter(([, option]) => asObject(option).sensitive).map(([key]) => key),
    servers: {},
    bin: parent.find(join(root, "bin"))?.path,
  };
  const reader = parent.as({ ...parent.source, scope: "plugin", root: realPath(root), plugin });
  const paths = (key: string): string[] | undefined => {
    const written = asStrings(manifest[key]).map((path) => resolve(root, path.replace("${CLAUDE_PLUGIN_ROOT}", ".")));
    const inside = written.filter((path) => {
      if (isInside(reader.source.root, realPath(path))) return true;
      const cause = `The ${key} path ${path} leads out of the plugin.`;
      reader.report(aboutFile("error", "plugin-path", manifestPath, cause, "Keep it inside."));
      return false;
    });
    return written.length > 0 ? inside : undefined;
  };
  const serverFiles = [join(root, ".mcp.json"), ...(paths("mcpServers") ?? [])].filter((path) =>
    path.endsWith(".json"),
  );
  for (const block of [...serverFiles.map((path) => goodValue(reader.json(path))), ...asList(manifest.mcpServers)])
    Object.assign(plugin.servers, asObject(asObject(block).mcpServers ?? block));
  const usual = claudeLayout(reader, root);
  // Several plugins of a marketplace can share its root, each listing the skills that are its own.
  const ownsFolder = !(listing.skills && /^\.\/?$/.test(asString(listing.source) ?? ""));
  const [listed, usualSkills] = [paths("skills"), reader.find(join(root, "skills"))];
  // Claude Code looks only one level down. A manifest that lists deeper skills means to leave the others out.
  const unlisted =
    listed && usualSkills?.kind === "folder"
      ? reader
          .children(usualSkills)
          .filter((child) => (child.kind === "folder" ? reader.children(child).some(isSkillFile) : isEntryFile(child)))
          .map(({ path }) => path)
      : [join(root, "skills")];
  const inline = asList(manifest.hooks).filter(isObject);
  return {
    reader,
    skills: [...(ownsFolder ? [...unlisted, join(root, "SKILL.md")] : []), ...(listed ?? [])],
    commands: paths("commands") ?? usual.commands,
    agents: paths("agents") ?? usual.agents,
    // A plugin's CLAUDE.md is for those who work on the plugin.
    rules: [join(root, "rules")],
    styles: [...(paths("outputStyles") ?? []), ...(usual.styles ?? [])],
    hooks: [
      ...new Set([join(root, "hooks", "hooks.json"), ...(paths("hooks") ?? [])]),
      ...inline.map((block) => ({ path: manifestPath, hooks: block.hooks ?? block })),
    ],
  };
}

/** Whether a marketplace's plugin is in a folder of the marketplace itself. */
export function isLocalSource(source: unknown): source is string {
  return typeof source === "string" && !/^(?:[a-z+]+:\/\/|git@)/.test(source);
}

export function marketplaceLayouts(
  reader: SourceReader,
  root: string,
  index: JsonFile,
  chosen: PluginSettings,
): Layout[] {
  const base = resolve(root, asString(asObject(index.value.metadata).pluginRoot) ?? ".");
  const lineOf = lineLocator(index.text);
  return asList(index.value.plugins).flatMap((item) => {
    const listing = asObject(item);
    const { source } = listing;
    if (
      !isLocalSource(source) ||
      (chosen.only && listing.name !== chosen.only) ||
      chosen.enabled[`${listing.name}@${index.value.name}`] === false
    )
      return [];
    const folder = [base, root]
      .map((from) => resolve(from, source))
      .find((path) => reader.find(path)?.kind === "folder");
    if (folder && isInside(realPath(root), realPath(folder)))
      return [pluginLayout(reader, folder, chosen, String(index.value.name), listing)];
    reader.report({
      severity: "warning",
      code: "plugin-missing",
      path: index.path,
      line: lineOf(JSON.stringify(source)),
      cause: `The plugin folder ${source} is not in the marketplace.`,
      fix: "Fetch the folder, or remove its entry.",
    });
    return [];
  });
}

export function installedLayouts(reader: SourceReader, settings: Settings, chosen: PluginSettings): Layout[] {
  const file = reader.json(join(settings.claudeHome, "plugins", "installed_plugins.json"));
  const levels = settings.projectLevels.map((level) => realPath(level));
  return Object.entries(asObject(goodValue(file)?.plugins)).flatMap(([id, value]) => {
    const records = asList(value).filter(isObject);
    const record =
      records.find(({ projectPath }) => typeof projectPath === "string" && levels.includes(realPath(projectPath))) ??
      records.find(({ scope }) => scope !== "project" && scope !== "local");
    const root = asString(record?.installPath);
    if (!file || !root || chosen.enabled[id] === false) return [];
    const name = id.replace(/(?<=.)@[^@]*$/, "");
    if (reader.find(root)) return [pluginLayout(reader, root, chosen, id.slice(name.length + 1), { name })];
    const cause = `The plugin ${id} is not at ${root}.`;
    reader.report(aboutFile("warning", "plugin-missing", file.path, cause, "Install it again."));
    return [];
  });
}

/** A folder in `skills` that has a manifest is a plugin. It runs code, so in an untrusted project it stays plain skills. */
export function withSkillFolderPlugins(layout: Layout, chosen: PluginSettings, readsSkills: boolean): Layout[] {
  const { reader, skills: [path] = [] } = layout;
  const folder = path && reader.source.trusted ? reader.find(path) : undefined;
  const roots = (folder?.kind === "folder" ? reader.children(folder) : [])
    .filter((child) => reader.holdsPlugin(child, readsSkills) && reader.find(join(child.path, MANIFEST)))
    .map((child) => child.path);
  for (const root of roots) reader.leftToOthers.add(root);
  const plugins = roots
    .map((root) => pluginLayout(reader, root, chosen, "skills-dir"))
    .filter((plugin) => chosen.enabled[`${plugin.reader.source.plugin?.name}@skills-dir`] !== false);
  return [layout, ...plugins];
}

function goodValue(file: JsonFile | undefined): JsonObject | undefined {
  return file?.lastGood ?? file?.value;
}

function optionsIn(values: JsonObject): Record<string, string> {
  return Object.fromEntries(Object.entries(values).map(([key, value]) => [key, asList(value).join(",")]));
}
