import { dirname } from "node:path";
import { expandHome } from "../files/paths.ts";
import { absolutePath } from "../files/spelling.ts";
import { asList, asObject, asString, asStringMap, asStrings, type JsonObject } from "../json.ts";
import { LIMITS } from "../limits.ts";
import { type PermissionMode, parseMode } from "../permissions/modes.ts";
import { parseRule, type Rule } from "../permissions/rule.ts";
import type { Environment } from "../process/environment.ts";
import { lineCounter } from "../text/lines.ts";
import type { Source } from "./entry.ts";
import type { Layout } from "./layout.ts";
import type { JsonFile, SourceReader } from "./source-reader.ts";

/** Hooks as a file wrote them. They are parsed only where hooks run. */
export interface HookBlock {
  hooks: unknown;
  path: string;
  source: Source;
}

/** The settings files of every scope, merged. Nothing in it comes from an untrusted project but deny and ask rules. */
export interface Config {
  deny: Rule[];
  ask: Rule[];
  allow: Rule[];
  mode?: PermissionMode;
  additionalFolders: string[];
  env: Environment;
  memoryFolder?: string;
  style?: string;
  hooks: HookBlock[];
  hookModules: { path: string; modified: number }[];
  /** Files whose hooks or allow rules wait for the project to be trusted. */
  withheld: string[];
}

export function enabledPlugins(layouts: Layout[]): JsonObject {
  const files = layouts.flatMap(({ reader, settings = [] }) => settings.map((path) => reader.json(path)));
  return Object.assign({}, ...files.reverse().map((file) => asObject(file?.value.enabledPlugins)));
}

/** `layouts` come highest first: lists merge, and of single values the first wins. */
export function readConfig(layouts: Layout[], home: string): Config {
  const config: Config = {
    deny: [],
    ask: [],
    allow: [],
    additionalFolders: [],
    env: {},
    hooks: [],
    hookModules: [],
    withheld: [],
  };
  let hooksOff: unknown;
  for (const { reader, settings = [], hooks = [], hookModules } of layouts) {
    for (const file of settings.flatMap((path) => reader.json(path) ?? [])) {
      addSettings(config, reader, file, home);
      if (reader.source.trusted) hooksOff ??= file.value.disableAllHooks;
    }
    for (const item of hooks) {
      const file = typeof item === "string" ? reader.json(item) : undefined;
      const block = file?.isBroken === false ? { path: file.path, hooks: file.value.hooks ?? file.value } : item;
      if (typeof block !== "string") config.hooks.push({ ...block, source: reader.source });
    }
    if (hookModules) addModules(config, reader, hookModules);
  }
  return hooksOff === true ? { ...config, hooks: [], hookModules: [] } : config;
}

function addSettings(config: Config, reader: SourceReader, file: JsonFile, home: string): void {
  const { path, value } = file;
  const permissions = asObject(value.permissions);
  const root = reader.source.scope === "project" ? dirname(dirname(path)) : dirname(path);
  const rules = (list: string): Rule[] => readRules(reader, file, permissions[list], root);
  // What can be made out of a broken file still restricts, but grants nothing.
  config.deny.push(...rules("deny"));
  config.ask.push(...rules("ask"));
  if (file.isBroken) return;
  config.style ??= asString(value.outputStyle);
  if (!reader.source.trusted) {
    if (value.hooks || permissions.allow || permissions.defaultMode) config.withheld.push(path);
    return;
  }
  const folder = (written: string): string => absolutePath(root, expandHome(written, home));
  config.allow.push(...rules("allow"));
  config.mode ??= parseMode(asString(permissions.defaultMode));
  config.additionalFolders.push(...asStrings(permissions.additionalDirectories).map(folder));
  config.env = { ...asStringMap(value.env), ...config.env };
  config.memoryFolder ??= asStrings(value.autoMemoryDirectory).map(folder)[0];
  if (value.hooks) config.hooks.push({ hooks: value.hooks, path, source: reader.source });
}

function readRules(reader: SourceReader, { path, text }: JsonFile, list: unknown, root: string): Rule[] {
  return asList(list).flatMap((item) => {
    const rule = typeof item === "string" ? parseRule(item, root) : undefined;
    if (rule) return [rule];
    const typed = JSON.stringify(item);
    const line = lineCounter(text)(Math.max(0, text.indexOf(typed)));
    const [cause, fix] = [`${typed} is not a permission rule.`, "Write it as Tool or Tool(pattern)."];
    reader.report({ severity: "error", code: "bad-rule", path, line, cause, fix });
    return [];
  });
}

function addModules(config: Config, reader: SourceReader, path: string): void {
  const folder = reader.find(path);
  for (const file of folder?.kind === "folder" ? reader.children(folder) : []) {
    const content = file.name.endsWith(".mjs") ? reader.disk.read(file, LIMITS.settingsFile) : undefined;
    if (!content) continue;
    if (!reader.source.trusted) config.withheld.push(file.path);
    else config.hookModules.push({ path: file.path, modified: content.stamp.mtimeMs ?? 0 });
  }
}
