import { basename, dirname, join, resolve } from "node:path";
import { isInside } from "../base/files/paths.ts";
import { asString, type JsonObject } from "../base/json.ts";
import { LIMITS } from "../base/limits.ts";
import { memoise } from "../base/memoise.ts";
import type { Machine } from "../base/process/environment.ts";
import type { FileText } from "../base/watch/file-text.ts";
import type { Place } from "../base/watch/places.ts";
import type { Configured, Dialect, FileKind, Places } from "../hosts/dialects/dialect.ts";
import { DIALECTS } from "../hosts/dialects/dialects.ts";
import { gemini } from "../hosts/dialects/gemini.ts";
import { parseToml } from "../hosts/dialects/translating.ts";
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
  machine: Machine,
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
      return [own, ...installed.flatMap(({ path }) => extensionLayout(readerOf(path), path) ?? [])];
    }),
  );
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
    for (const { name, definition, file: path, ...entry } of configuredIn(reader, dialect, place)) {
      if (entry.kind !== kind) continue;
      const file = path ? reader.find(resolve(dirname(place.path), path)) : undefined;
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
          isBorrowed: file !== undefined,
        });
    }
  }
  return found;
}

const tomlIn = memoise((content: FileText): JsonObject => {
  const parsed = content.error ? undefined : parseToml(content.text);
  return parsed && "value" in parsed ? parsed.value : {};
});

function configuredIn(reader: SourceReader, { config }: Dialect, place: Place): Configured[] {
  const isToml = place.name.endsWith(".toml");
  const content = isToml ? reader.disk.read(place, LIMITS.settingsFile) : undefined;
  // Most configs define no agent, and the parser is slow to load.
  if (content && (content.error || !content.text.includes("config_file"))) return [];
  return config?.entriesIn(content ? tomlIn(content) : (reader.json(place.path)?.value ?? {})) ?? [];
}
