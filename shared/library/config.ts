import { dirname } from "node:path";
import { expandHome } from "../base/files/paths.ts";
import { absolutePath } from "../base/files/spelling.ts";
import { asList, asObject, asString, asStringMap, asStrings, isObject, type JsonObject } from "../base/json.ts";
import { LIMITS } from "../base/limits.ts";
import type { Environment } from "../base/process/environment.ts";
import { lineLocator } from "../base/text/lines.ts";
import { type PermissionMode, parseMode } from "../permissions/modes.ts";
import { parseRule, type Rule } from "../permissions/rule.ts";
import type { Plugin, Source } from "./entry.ts";
import type { Layout } from "./layout.ts";
import type { JsonFile, SourceReader } from "./source-reader.ts";
import { untrustedSettings } from "./untrusted.ts";

/** Hooks as a file wrote them. They are parsed only where hooks run. */
export interface HookBlock {
  hooks: unknown;
  path: string;
  source: Source;
}

/** The settings files of every scope, merged. Of an untrusted project it holds only what untrusted.ts allows. */
export interface Config {
  deny: Rule[];
  ask: Rule[];
  allow: Rule[];
  mode?: PermissionMode;
  additionalFolders: string[];
  env: Environment;
  memoryFolder?: string;
  style?: string;
  plugins: Plugin[];
  /** Servers of the project's `.mcp.json` that are turned off. */
  disabledServers: string[];
  hooks: HookBlock[];
  hookModules: { path: string; modified: number }[];
  /** The `sandbox` settings, highest first, each with the folder that its paths start from. */
  sandbox: { value: JsonObject; root: string; trusted: boolean }[];
  /** Files that may hold a guard, and that have not parsed since Kitbag started. */
  brokenGuards: string[];
  /** Files and folders that decide what runs. */
  guarded: string[];
  /** Files whose hooks or allow rules wait for the project to be trusted. */
  withheld: string[];
}

/** What a settings file says that counts. While it is broken, its last good text stands. */
function sayOf({ source }: SourceReader, { value, lastGood }: JsonFile): JsonObject {
  return source.trusted ? (lastGood ?? value) : untrustedSettings(lastGood ?? value);
}

/** One key of these layouts' settings, where it holds a map. Of each of its keys, the highest layout's value wins. */
export function mergedSetting(layouts: Layout[], key: string): JsonObject {
  const said = layouts.flatMap(({ reader, settings = [] }) =>
    settings.flatMap((path) => reader.json(path) ?? []).map((file) => sayOf(reader, file)),
  );
  return Object.assign({}, ...said.reverse().map((value) => asObject(value[key])));
}

/** `layouts` come highest first: lists merge, and of single values the first wins. */
export function readConfig(layouts: Layout[], home: string): Config {
  const config: Config = {
    deny: [],
    ask: [],
    allow: [],
    additionalFolders: [],
    env: {},
    plugins: layouts.flatMap(({ reader: { source } }) => (source.trusted && source.plugin) || []),
    disabledServers: [],
    hooks: [],
    hookModules: [],
    sandbox: [],
    brokenGuards: [],
    guarded: [],
    withheld: [],
  };
  let hooksOff: unknown;
  for (const { reader, settings = [], hooks = [], hookModules } of layouts) {
    for (const file of settings.flatMap((path) => reader.json(path) ?? [])) {
      addSettings(config, reader, file, home);
      hooksOff ??= sayOf(reader, file).disableAllHooks;
    }
    for (const item of reader.source.trusted ? hooks : []) {
      const file = typeof item === "string" ? reader.json(item) : undefined;
      const value = file?.isBroken ? file.lastGood : file?.value;
      if (file && !value) addBroken(config, file);
      const block = file && value ? { path: file.path, hooks: value.hooks ?? value } : item;
      if (typeof block !== "string") config.hooks.push({ ...block, source: reader.source });
    }
    if (hookModules) addModules(config, reader, hookModules);
  }
  return hooksOff === true ? { ...config, hooks: [], hookModules: [], brokenGuards: [] } : config;
}

function addSettings(config: Config, reader: SourceReader, file: JsonFile, home: string): void {
  const { path } = file;
  const { source } = reader;
  const value = sayOf(reader, file);
  const permissions = asObject(value.permissions);
  const root = source.scope === "project" ? dirname(dirname(path)) : dirname(path);
  const folder = (written: string): string => absolutePath(root, expandHome(written, home));
  const rules = (list: "deny" | "ask" | "allow"): Rule[] => [
    ...config[list],
    ...readRules(reader, file, permissions[list], root),
  ];
  const { hooks, permissions: asked } = file.value;
  if (!source.trusted && !source.download && (hooks || asObject(asked).allow || asObject(asked).defaultMode))
    config.withheld.push(path);

  // What can be made out of a file that has never parsed still restricts, but grants nothing.
  [config.deny, config.ask] = [rules("deny"), rules("ask")];
  config.disabledServers.push(...asStrings(value.disabledMcpjsonServers));
  const isWhole = !file.isBroken || file.lastGood !== undefined;
  const sandbox = isWhole ? value.sandbox : untrustedSettings(value).sandbox;
  if (isObject(sandbox)) config.sandbox.push({ value: sandbox, root, trusted: source.trusted && isWhole });
  if (!isWhole && source.trusted) addBroken(config, file);
  if (!isWhole) return;
  if (value.hooks) config.hooks.push({ hooks: value.hooks, path, source });
  config.style ??= asString(value.outputStyle);
  config.env = { ...asStringMap(value.env), ...config.env };
  config.memoryFolder ??= asStrings(value.autoMemoryDirectory).map(folder)[0];
  config.mode ??= parseMode(asString(permissions.defaultMode));
  // The edit that broke the file may have been taking a right away.
  if (file.isBroken) return;
  config.allow = rules("allow");
  config.additionalFolders.push(...asStrings(permissions.additionalDirectories).map(folder));
}

function addBroken(config: Config, { path, text }: JsonFile): void {
  if (text === "" || /Pre_?Tool|onFailure/i.test(text)) config.brokenGuards.push(path);
}

function readRules(reader: SourceReader, { path, text }: JsonFile, list: unknown, root: string): Rule[] {
  const locate = lineLocator(text);
  return asList(list).flatMap((item) => {
    const rule = typeof item === "string" ? parseRule(item, root) : undefined;
    if (rule) return [rule];
    const typed = JSON.stringify(item);
    const [cause, fix] = [`${typed} is not a permission rule.`, "Write it as Tool or Tool(pattern)."];
    reader.report({ severity: "error", code: "bad-rule", path, line: locate(typed), cause, fix });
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
