import { basename, join, resolve } from "node:path";
import { isInside, realPath } from "../files/paths.ts";
import { asList, asObject, asString, asStrings, isObject, type JsonObject } from "../json.ts";
import type { Settings } from "../settings/settings.ts";
import { lineLocator } from "../text/lines.ts";
import { claudeLayout, type Layout } from "./layout.ts";
import type { JsonFile, SourceReader } from "./source-reader.ts";

export const MANIFEST = join(".claude-plugin", "plugin.json");
export const MARKETPLACE = join(".claude-plugin", "marketplace.json");

/** `listing` is a marketplace's entry, whose fields stand in for those that the manifest lacks. */
export function pluginLayout(parent: SourceReader, root: string, listing: JsonObject = {}): Layout {
  const manifestPath = join(root, MANIFEST);
  const file = parent.json(manifestPath);
  const manifest = { ...listing, ...(file?.lastGood ?? file?.value) };
  const name = asString(listing.name) ?? asString(manifest.name) ?? basename(root);
  const reader = parent.as({ scope: "plugin", root: realPath(root), trusted: true, plugin: { name, root } });
  const paths = (key: string): string[] | undefined => {
    const written = asStrings(manifest[key]).map((path) => resolve(root, path.replace("${CLAUDE_PLUGIN_ROOT}", ".")));
    const inside = written.filter((path) => {
      if (isInside(reader.source.root, realPath(path))) return true;
      const cause = `The ${key} path ${path} leads out of the plugin.`;
      reader.report({
        severity: "error",
        code: "plugin-path",
        path: manifestPath,
        line: 1,
        cause,
        fix: "Keep it inside.",
      });
      return false;
    });
    return written.length > 0 ? inside : undefined;
  };
  const usual = claudeLayout(reader, root);
  // Several plugins of a marketplace can share its root, each listing the skills that are its own.
  const ownsFolder = !(listing.skills && /^\.\/?$/.test(asString(listing.source) ?? ""));
  const inline = asList(manifest.hooks).filter(isObject);
  return {
    reader,
    skills: [...(ownsFolder ? [join(root, "skills"), join(root, "SKILL.md")] : []), ...(paths("skills") ?? [])],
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

export function marketplaceLayouts(reader: SourceReader, root: string, index: JsonFile, enabled: JsonObject): Layout[] {
  const base = resolve(root, asString(asObject(index.value.metadata).pluginRoot) ?? ".");
  const lineOf = lineLocator(index.text);
  return asList(index.value.plugins).flatMap((item) => {
    const listing = asObject(item);
    const source = asString(listing.source);
    const isRemote = source === undefined || /^(?:[a-z+]+:\/\/|git@)/.test(source);
    if (isRemote || enabled[`${listing.name}@${index.value.name}`] === false) return [];
    const folder = [base, root]
      .map((from) => resolve(from, source))
      .find((path) => reader.find(path)?.kind === "folder");
    if (folder && isInside(realPath(root), realPath(folder))) return [pluginLayout(reader, folder, listing)];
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

export function installedLayouts(reader: SourceReader, settings: Settings, enabled: JsonObject): Layout[] {
  const file = reader.json(join(settings.claudeHome, "plugins", "installed_plugins.json"));
  const levels = settings.projectLevels.map((level) => realPath(level));
  return Object.entries(asObject((file?.lastGood ?? file?.value)?.plugins)).flatMap(([id, value]) => {
    const records = asList(value).filter(isObject);
    const record =
      records.find(({ projectPath }) => typeof projectPath === "string" && levels.includes(realPath(projectPath))) ??
      records.find(({ scope }) => scope !== "project" && scope !== "local");
    const root = asString(record?.installPath);
    if (!file || !root || enabled[id] === false) return [];
    const name = id.replace(/(?<=.)@[^@]*$/, "");
    if (reader.find(root)) return [pluginLayout(reader, root, { name })];
    const [cause, fix] = [`The plugin ${id} is not at ${root}.`, "Install it again."];
    reader.report({ severity: "warning", code: "plugin-missing", path: file.path, line: 1, cause, fix });
    return [];
  });
}
