// Claude Code's settings that only take something away. docs/security.md lists them.

import { isDeepStrictEqual } from "node:util";
import { KitbagError } from "../base/errors.ts";
import { toPosix } from "../base/files/paths.ts";
import { asList, asObject, asStrings, type JsonObject } from "../base/json.ts";
import { matchesWildcards } from "../permissions/rule.ts";
import { aliasOf, familyOf } from "../settings/models.ts";
import { type Entry, isInvocable } from "./entry.ts";

/** What one settings file says, as far as it counts. */
export interface SaidIn {
  path: string;
  value: JsonObject;
  isManaged: boolean;
}

/** A name that ends in `In` holds the path of the file that says so. A list that is undefined allows everything. */
export interface Restrictions {
  bypassOffIn?: string;
  skillShellOffIn?: string;
  /** Whose hooks run. */
  hooks: "all" | "managed" | "none";
  allowsManagedRulesOnly: boolean;
  isAutoMemoryOff: boolean;
  /** By name: `off`, `user-invocable-only`, `name-only` or `on`. */
  skillOverrides: JsonObject;
  /** Patterns for the absolute paths of instructions that are left out. */
  excludedRules: string[];
  models?: string[];
  hookUrls?: string[];
  hookVariables?: string[];
  allowedServers?: JsonObject[];
  deniedServers: JsonObject[];
}

/** `files` come highest first. */
export function restrictionsIn(files: SaidIn[]): Restrictions {
  const managed = files.filter(({ isManaged }) => isManaged);
  const first = (key: string, among = files): unknown => among.find(({ value }) => key in value)?.value[key];
  const all = (key: string, among = files): unknown[] => among.flatMap(({ value }) => asList(value[key]));
  // Nobody can add to a list that the organisation has set.
  const allowed = (key: string): unknown[] | undefined =>
    first(key) === undefined ? undefined : all(key, first(key, managed) === undefined ? files : managed);
  const isHooksOff = first("disableAllHooks") === true || first("allowManagedHooksOnly", managed) === true;
  return {
    bypassOffIn: files.find(({ value }) => asObject(value.permissions).disableBypassPermissionsMode)?.path,
    skillShellOffIn: files.find(({ value }) => value.disableSkillShellExecution === true)?.path,
    hooks: first("disableAllHooks", managed) === true ? "none" : isHooksOff ? "managed" : "all",
    allowsManagedRulesOnly: first("allowManagedPermissionRulesOnly", managed) === true,
    isAutoMemoryOff: first("autoMemoryEnabled") === false,
    skillOverrides: Object.assign({}, ...files.map(({ value }) => asObject(value.skillOverrides)).reverse()),
    excludedRules: asStrings(all("claudeMdExcludes")),
    models: allowed("availableModels")?.map(String),
    hookUrls: allowed("allowedHttpHookUrls")?.map(String),
    hookVariables: allowed("httpHookAllowedEnvVars")?.map(String),
    allowedServers: allowed("allowedMcpServers")?.map(asObject),
    deniedServers: all("deniedMcpServers").map(asObject),
  };
}

/** The entries as the settings let them be offered. Their files stay as they are. */
export function restricted(entries: Entry[], restrictions: Restrictions): Entry[] {
  const hasAny = restrictions.excludedRules.length + Object.keys(restrictions.skillOverrides).length > 0;
  return hasAny ? entries.flatMap((entry) => asOffered(entry, restrictions)) : entries;
}

function asOffered(entry: Entry, { skillOverrides, excludedRules }: Restrictions): Entry | [] {
  if (entry.kind === "rule" && entry.source.scope !== "managed" && excludedRules.length > 0) {
    const picomatch: typeof import("picomatch") = require("picomatch");
    const isExcluded = (path: string): boolean =>
      picomatch.isMatch(toPosix(path), excludedRules.filter(Boolean), { dot: true });
    if (isExcluded(entry.path) || isExcluded(entry.real)) return [];
  }
  if (!isInvocable(entry)) return entry;
  const state = skillOverrides[entry.ownName];
  if (state === "user-invocable-only") return { ...entry, modelInvocable: false };
  if (state === "name-only") return { ...entry, description: "", whenToUse: undefined };
  return state === "off" ? [] : entry;
}

export function allowsServer({ allowedServers, deniedServers }: Restrictions, name: string, entry: unknown): boolean {
  const { command, args, url } = asObject(entry);
  const names = ({ serverName, serverCommand, serverUrl }: JsonObject): boolean =>
    serverName === name ||
    isDeepStrictEqual(serverCommand, [command, ...asList(args)]) ||
    (typeof serverUrl === "string" && typeof url === "string" && matchesWildcards(serverUrl, url));
  // Anybody can give a server any name, so a list that has commands or addresses is matched by those.
  const exact = allowedServers?.filter((item) => (url ? item.serverUrl : item.serverCommand));
  return !deniedServers.some(names) && ((exact?.length ? exact : allowedServers)?.some(names) ?? true);
}

/** An item of `availableModels` is a family such as `sonnet`, or the start of an id. */
export function refuseUnavailableModel({ models }: Restrictions, id: string): void {
  if (!models || models.some((name) => id.startsWith(name) || familyOf(id) === (aliasOf(name) ?? name))) return;
  throw new KitbagError(
    `The setting availableModels does not allow ${id}. Choose one with --model or in the file: ${models.join(", ")}.`,
  );
}
