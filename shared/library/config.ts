import { dirname } from "node:path";
import { expandHome } from "../base/files/paths.ts";
import { absolutePath } from "../base/files/spelling.ts";
import { asObject, asString, asStringMap, asStrings, isObject, type JsonObject } from "../base/json.ts";
import { LIMITS } from "../base/limits.ts";
import type { Environment } from "../base/process/environment.ts";
import { lineLocator } from "../base/text/lines.ts";
import { isSlipOf } from "../base/text/near-names.ts";
import { type PermissionMode, parseMode } from "../permissions/modes.ts";
import type { Rule } from "../permissions/rule.ts";
import { aboutFile, type Report } from "./diagnostic.ts";
import type { Plugin, Source } from "./entry.ts";
import type { Layout } from "./layout.ts";
import { type Restrictions, restrictionsIn } from "./restrictions.ts";
import type { JsonFile, SourceReader } from "./source-reader.ts";
import { untrustedSettings } from "./untrusted.ts";
import { type RuleList, writtenRules } from "./written-rules.ts";

/** Hooks as a file wrote them. They are parsed only where hooks run. */
export interface HookBlock {
  hooks: unknown;
  path: string;
  source: Source;
}

/** The settings files of every scope, merged. Of an untrusted project it holds only what untrusted.ts allows. */
export interface Config {
  deny: Rule[];
  /** Those of `deny` that Claude Code does not find by itself. */
  denyOnlyHere: Rule[];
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
  restrictions: Restrictions;
  /** The files of settings and of hooks, highest first. */
  files: (JsonFile & { source: Source })[];
  /** Files that may hold a guard, that do not parse, and of which no good text is known. */
  brokenGuards: string[];
  /** Files and folders that decide what runs. */
  guarded: string[];
  /** Files whose hooks or allow rules wait for the project to be trusted. */
  withheld: string[];
  /** Those of them that have hooks. */
  withheldHooks: HookBlock[];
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
  const files = layouts.map(({ reader, settings = [] }) => settings.flatMap((path) => reader.json(path) ?? []));
  const restrictions = restrictionsIn(
    layouts.flatMap(({ reader }, at) =>
      (files[at] ?? []).map((file) => ({
        path: file.path,
        value: sayOf(reader, file),
        isManaged: reader.source.scope === "managed",
      })),
    ),
  );
  const config: Config = {
    deny: [],
    denyOnlyHere: [],
    restrictions,
    files: [],
    withheldHooks: [],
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
  for (const [at, { reader, hooks = [], hookModules }] of layouts.entries()) {
    for (const file of files[at] ?? []) addSettings(config, reader, file, home);
    if (restrictions.hooks !== "all") continue;
    for (const item of reader.source.trusted ? hooks : []) {
      const file = typeof item === "string" ? reader.json(item) : undefined;
      const value = file?.isBroken ? file.lastGood : file?.value;
      if (file) config.files.push({ ...file, source: reader.source });
      if (file && !value && mayHoldGuard(file)) config.brokenGuards.push(file.path);
      const block = file && value ? { path: file.path, hooks: value.hooks ?? value } : item;
      if (typeof block !== "string") config.hooks.push({ ...block, source: sourceOfHooks(reader.source, file) });
    }
    if (hookModules) addModules(config, reader, hookModules);
  }
  return config;
}

function addSettings(config: Config, reader: SourceReader, file: JsonFile, home: string): void {
  const { path } = file;
  const { source } = reader;
  const value = sayOf(reader, file);
  const permissions = asObject(value.permissions);
  const root = source.scope === "project" ? dirname(dirname(path)) : dirname(path);
  const folder = (written: string): string => absolutePath(root, expandHome(written, home));
  const { restrictions } = config;
  const isManaged = source.scope === "managed";
  const runsHooks = restrictions.hooks === "all" || (restrictions.hooks === "managed" && isManaged);
  const { hooks, permissions: asked } = file.value;
  config.files.push({ ...file, source });
  if (!source.trusted && !source.download && (hooks || asObject(asked).allow || asObject(asked).defaultMode))
    config.withheld.push(path);
  if (!source.trusted && !source.download && hooks && runsHooks) config.withheldHooks.push({ hooks, path, source });

  // What can be made out of a broken file still restricts, beside its last good text, but grants nothing.
  const restricting = (list: RuleList): Record<"sound" | "repaired", Rule[]> => {
    const { sound, repaired } = writtenRules(file, list, root, reader.report);
    const earlier = file.lastGood ? writtenRules({ ...file, value: file.lastGood }, list, root, () => {}) : undefined;
    return { sound, repaired: [...repaired, ...(earlier?.sound ?? []), ...(earlier?.repaired ?? [])] };
  };
  const [deny, ask] = [restricting("deny"), restricting("ask")];
  config.deny.push(...deny.sound, ...deny.repaired);
  config.denyOnlyHere.push(...(source.isNamed || file.isBroken ? deny.sound : []), ...deny.repaired);
  config.ask.push(...ask.sound, ...ask.repaired);
  reportSlips(file, reader.report);
  config.disabledServers.push(...asStrings(value.disabledMcpjsonServers));
  const isWhole = !file.isBroken || file.lastGood !== undefined;
  const sandbox = isWhole ? value.sandbox : untrustedSettings(value).sandbox;
  if (isObject(sandbox)) config.sandbox.push({ value: sandbox, root, trusted: source.trusted && isWhole });
  const hasGuardHook = source.trusted && runsHooks && mayHoldGuard(file);
  if (!isWhole && (isManaged || hasGuardHook || /\bdeny\b/i.test(file.text))) config.brokenGuards.push(path);
  if (!isWhole) return;
  if (value.hooks && runsHooks) config.hooks.push({ hooks: value.hooks, path, source: sourceOfHooks(source, file) });
  config.style ??= asString(value.outputStyle);
  config.env = { ...asStringMap(value.env), ...config.env };
  config.memoryFolder ??= asStrings(value.autoMemoryDirectory).map(folder)[0];
  config.mode ??= parseMode(asString(permissions.defaultMode));
  // The edit that broke the file may have been taking a right away.
  if (file.isBroken) return;
  if (source.trusted && (isManaged || !restrictions.allowsManagedRulesOnly))
    config.allow.push(
      ...writtenRules(file, "allow", root, reader.report).sound.map((rule) => ({ ...rule, start: source.declaredIn })),
    );
  config.additionalFolders.push(...asStrings(permissions.additionalDirectories).map(folder));
}

/** A file that cannot be read has no text to go by. */
function mayHoldGuard({ text }: JsonFile): boolean {
  return text === "" || /Pre_?Tool|onFailure/i.test(text);
}

/** No host can read a broken file, so its last good hooks are Kitbag's to run. */
function sourceOfHooks(source: Source, file: JsonFile | undefined): Source {
  return file?.isBroken ? { ...source, isNamed: true } : source;
}

/** Reports what parses as JSON, and yet drops a guard. */
function reportSlips({ path, text, value, lastGood }: JsonFile, report: Report): void {
  if (text.trim() === "") {
    const cause = `The file is empty.${lastGood ? " What it said before still holds." : ""}`;
    report(aboutFile("warning", "empty-settings", path, cause, "If it is meant to say nothing, write {} in it."));
  }
  for (const key of Object.keys(value)) {
    const meant = ["permissions", "hooks", "sandbox"].find((known) => key !== known && isSlipOf(key, known, 1));
    const [cause, fix] = [`"${key}" is not a setting.`, `Did you mean "${meant}"?`];
    if (meant) report({ severity: "error", code: "bad-setting", path, line: lineLocator(text)(key), cause, fix });
  }
}

function addModules(config: Config, reader: SourceReader, path: string): void {
  const folder = reader.find(path);
  for (const file of folder?.kind === "folder" ? reader.children(folder) : []) {
    const content = file.name.endsWith(".mjs") ? reader.disk.read(file, LIMITS.settingsFile) : undefined;
    if (!content) continue;
    if (reader.source.trusted) config.hookModules.push({ path: file.path, modified: content.stamp.mtimeMs ?? 0 });
    else {
      config.withheld.push(file.path);
      config.withheldHooks.push({ hooks: {}, path: file.path, source: { ...reader.source, isNamed: true } });
    }
  }
}
