import { basename, dirname, join, resolve } from "node:path";
import { expandHome, isInside, toPosix } from "../base/files/paths.ts";
import { asObject, asString, asStrings, type JsonObject } from "../base/json.ts";
import { LIMITS } from "../base/limits.ts";
import { memoise } from "../base/memoise.ts";
import type { FileText } from "../base/watch/file-text.ts";
import type { Place } from "../base/watch/places.ts";
import type { Dialect, FileKind, Places } from "../hosts/dialects/dialect.ts";
import { DIALECTS } from "../hosts/dialects/dialects.ts";
import { gemini } from "../hosts/dialects/gemini.ts";
import { parseToml } from "../hosts/dialects/translating.ts";
import { matchesWildcards } from "../permissions/rule.ts";
import { type Settings, workingFolder } from "../settings/settings.ts";
import { aboutFile } from "./diagnostic.ts";
import type { Kind } from "./entry.ts";
import type { Layout } from "./layout.ts";
import type { SourceReader } from "./source-reader.ts";
import { type Found, isEntryFile } from "./walk.ts";

const BARE_FOLDERS = {
  command: ["prompts", "commands"],
  agent: ["agents", "chatmodes"],
  rule: ["instructions", "rules"],
};
export const TELLING_MARKDOWN = /\.(?:prompt|agent|chatmode|instructions)\.md$/i;

/** The files of each other tool in a project, or in a source that is laid out like one. */
export function otherToolLayouts(reader: SourceReader, root: string, configs: ToolConfigs = []): Layout[] {
  return DIALECTS.map((dialect) => {
    const folder = join(root, dialect.folder);
    const configFolders = [folder, ...(dialect.config?.besideFolder ? [root] : [])];
    return toolLayout(reader, dialect, folder, {
      rules: dialect.projectRules?.map((name) => join(root, name)),
      configFolders,
      configs,
    });
  });
}

export function userToolLayouts(
  readerOf: (folder: string) => SourceReader,
  machine: Settings,
  configs: ToolConfigs,
): Layout[] {
  return DIALECTS.flatMap((dialect) =>
    dialect.userFolders(machine).flatMap(({ folder, places }) => {
      const reader = readerOf(folder);
      if (!reader.find(folder)) return [];
      const own = toolLayout(reader, dialect, folder, {
        configs,
        places,
        rules: dialect.userRules?.map((name) => join(folder, name)),
      });
      const extensions = dialect === gemini ? reader.find(join(folder, "extensions")) : undefined;
      const installed = extensions?.kind === "folder" ? reader.children(extensions) : [];
      const enablement = extensions && reader.json(join(extensions.path, "extension-enablement.json"))?.value;
      const layouts = installed.flatMap(
        ({ path, kind }) => (kind === "folder" && extensionLayout(readerOf(path), path)) || [],
      );
      return [
        own,
        ...layouts.filter(({ prefix = "" }) =>
          isEnabledIn(workingFolder(machine), asObject(enablement?.[prefix]).overrides),
        ),
      ];
    }),
  );
}

/** Gemini CLI keeps patterns of folders for each extension. The last that matches wins, and `!` means off. */
function isEnabledIn(folder: string, overrides: unknown): boolean {
  const here = `/${toPosix(folder)}/`.replace(/\/+/g, "/");
  return !asStrings(overrides)
    .findLast((pattern) => matchesWildcards(pattern.replace(/^!/, ""), here))
    ?.startsWith("!");
}

/** A Gemini extension is like a plugin. Its servers are left to Gemini CLI. */
export function extensionLayout(reader: SourceReader, root: string): Layout | undefined {
  const manifest = reader.json(join(root, "gemini-extension.json"))?.value;
  const context = resolve(root, asString(manifest?.contextFileName) ?? "GEMINI.md");
  const rules = isInside(root, context) ? [context] : [];
  return (
    manifest && { ...toolLayout(reader, gemini, root, { rules }), prefix: asString(manifest.name) ?? basename(root) }
  );
}

/** A source that is one tool's folder itself, such as `.cursor`. */
export function namedToolLayout(reader: SourceReader, folder: string): Layout | undefined {
  const dialect = DIALECTS.find((known) => known.folder === basename(folder));
  const places = dialect
    ?.userFolders({ home: "", env: {}, platform: process.platform })
    .find((own) => basename(own.folder) === dialect.folder)?.places;
  return dialect && { ...toolLayout(reader, dialect, folder, { places }), guest: undefined };
}

/** A collection has bare folders, where only a file's ending tells whose it is. */
export function bareLayouts(reader: SourceReader, folder: Place): Layout[] {
  return DIALECTS.map((dialect) => ({
    reader,
    guest: dialect.name,
    find(kind) {
      if (!isFileKind(kind)) return [];
      const ending = dialect.telling?.[kind];
      if (!ending) return [];
      // Any project has TOML files, so those count only in a folder of the right name.
      const isTelling = !ending.test(".toml") || BARE_FOLDERS[kind].includes(folder.name);
      const loose = reader.children(folder).filter((file) => isTelling && isEntryFile(file, ending));
      return [
        ...loose.map((file) => ({ kind, file, name: file.name.replace(ending, ""), dialect })),
        ...BARE_FOLDERS[kind].flatMap((name) => filesUnder(reader, dialect, kind, join(folder.path, name), ending)),
      ];
    },
  }));
}

/** The folders that may hold a tool's config. Each layout adds its own, so that a limit in one reaches the agents of all. */
export type ToolConfigs = { dialect: Dialect; reader: SourceReader; folder: string }[];

interface Surroundings {
  configs?: ToolConfigs;
  places?: Places;
  /** Files that are always in force. */
  rules?: string[];
  configFolders?: string[];
}

function toolLayout(reader: SourceReader, dialect: Dialect, folder: string, around: Surroundings): Layout {
  const { places = dialect.places, rules = [], configFolders = [folder], configs = [] } = around;
  configs.push(...configFolders.map((own) => ({ dialect, reader, folder: own })));
  const exists = (): boolean => reader.find(folder)?.kind === "folder";
  return {
    reader,
    guest: dialect.name,
    get skills() {
      return exists() ? places.skill.map((name) => join(folder, name)) : [];
    },
    find(kind) {
      if (!isFileKind(kind)) return [];
      const inFolders = exists()
        ? (places[kind] ?? []).flatMap(([name, ending]) =>
            filesUnder(reader, dialect, kind, join(folder, name), ending),
          )
        : [];
      if (kind !== "rule") {
        const found = withConfigured(
          reader,
          dialect,
          inFolders,
          kind,
          configFolders.filter((own) => own !== folder || exists()),
        );
        const inherited = kind === "agent" && found.length > 0 ? limitsForAllAgents(dialect, configs) : [];
        return inherited.length > 0
          ? found.map((one) => ({ ...one, definition: { ...one.definition, inherited } }))
          : found;
      }
      const always = rules.flatMap((path) => reader.find(path) ?? []).filter((file) => file.kind === "file");
      return [
        ...always.map((file) => ({ kind, file, name: file.name.replace(/^\.|\.md$/gi, ""), isAlways: true })),
        ...inFolders,
      ];
    },
  };
}

function limitsForAllAgents(dialect: Dialect, configs: ToolConfigs): JsonObject[] {
  const { files = [], forAllAgents } = dialect.config ?? {};
  return configs
    .filter((config) => forAllAgents && config.dialect === dialect)
    .flatMap(({ reader, folder }) => files.map((name) => forAllAgents?.(reader.json(join(folder, name))?.value ?? {})))
    .filter((limits) => limits !== undefined);
}

function isFileKind(kind: Kind): kind is FileKind {
  return kind !== "skill" && kind !== "style";
}

function filesUnder(reader: SourceReader, dialect: Dialect, kind: FileKind, path: string, ending: RegExp): Found[] {
  const walk = (folder: Place, prefix: string, above: string[]): Found[] =>
    reader.children(folder, above).flatMap((child) => {
      if (child.kind !== "folder")
        return isEntryFile(child, ending)
          ? { kind, file: child, name: prefix + child.name.replace(ending, ""), dialect }
          : [];
      const isFlat = kind === "agent" || dialect.hasFlatNames;
      return walk(child, isFlat ? "" : `${prefix}${child.name}:`, [...above, folder.real]);
    });
  const folder = reader.find(path);
  return folder?.kind === "folder" ? walk(folder, "", []) : [];
}

/** What the tool's config says of these files, and the entries that only it defines. */
function withConfigured(
  reader: SourceReader,
  dialect: Dialect,
  files: Found[],
  kind: FileKind,
  folders: string[],
): Found[] {
  const { config } = dialect;
  const places = folders.flatMap(
    (folder) => config?.files.flatMap((name) => reader.find(join(folder, name)) ?? []) ?? [],
  );
  const found = [...files];
  for (const place of places) {
    for (const { name, file: path, ...entry } of dialect.config?.entriesIn(configIn(reader, place, "config_file")) ??
      []) {
      if (entry.kind !== kind) continue;
      const definition = { ...entry.definition };
      const file = path ? namedFile(reader, place, path) : undefined;
      const borrows = path ? [file?.real ?? []].flat() : fillFileMarks(reader, place, definition);
      const same = found.find((one) => (file ? one.file.real === file.real : one.name === name));
      if (same) same.definition = { ...definition, ...same.definition };
      else if (!path || file?.kind === "file")
        found.push({
          kind,
          name,
          definition,
          dialect,
          file: file ?? place,
          isInline: !file,

          borrows: borrows.length > 0 ? borrows : undefined,
        });
    }
  }
  return found;
}

const tomlIn = memoise((content: FileText): JsonObject => {
  const parsed = content.error ? undefined : parseToml(content.text);
  return parsed && "value" in parsed ? parsed.value : {};
});

/** Most TOML configs lack the word that matters, and the parser is slow to load. */
export function configIn(reader: SourceReader, place: Place, word: string): JsonObject {
  if (!place.name.endsWith(".toml")) return reader.json(place.path)?.value ?? {};
  const content = reader.disk.read(place, LIMITS.settingsFile);
  return !content.error && content.text.includes(word) ? tomlIn(content) : {};
}

function namedFile(reader: SourceReader, config: Place, written: string): Place | undefined {
  const file = reader.find(resolve(dirname(config.path), expandHome(written, reader.home ?? "~")));
  if (file?.kind === "file") return file;
  const cause = `It names the file ${written}, which is not there.`;
  return void reader.report(aboutFile("error", "missing-file", config.path, cause, "Add the file, or mend the path."));
}

/** Puts the text of each file in place of OpenCode's `{file:PATH}`, and returns the real paths. */
function fillFileMarks(reader: SourceReader, config: Place, definition: JsonObject): string[] {
  const used: string[] = [];
  for (const key of ["prompt", "template"].filter((own) => typeof definition[own] === "string"))
    definition[key] = String(definition[key]).replace(/\{file:([^}]+)\}/g, (mark, written) => {
      const file = namedFile(reader, config, written);
      const content = file && reader.disk.read(file, LIMITS.file);
      return file && content && !content.error && used.push(file.real) ? content.text.trim() : mark;
    });
  return used;
}
