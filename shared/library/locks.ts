import { join } from "node:path";
import { realPath } from "../base/files/paths.ts";
import { asObject, asString, type JsonObject } from "../base/json.ts";
import type { Settings } from "../settings/settings.ts";

export const LIBRARY_NAME = /^\w[\w.-]{0,63}$/;

/** A place in a git repository. */
export interface Address {
  url: string;
  ref?: string;
  path?: string;
}

/** One library in a lock. */
export interface Locked extends Address {
  commit: string;
  plugin?: string;
  /** For a plugin in a repository of its own: the marketplace that says where it is. */
  marketplace?: Address;
  /** What that marketplace says of the plugin's parts, in place of a manifest. */
  listing?: JsonObject;
}

/** A lock, and the folder in Kitbag's home that has its downloads and the person's consent to them. */
export interface Shelf {
  lockFile: string;
  folder: string;
  isOfProject?: true;
}

export function userShelf({ kitbagHome }: Settings): Shelf {
  return { lockFile: join(kitbagHome, "lock.json"), folder: join(kitbagHome, "libraries", "user") };
}

export function projectShelf({ kitbagHome }: Settings, project: string): Shelf {
  return {
    lockFile: join(project, ".kitbag", "lock.json"),
    isOfProject: true,
    get folder(): string {
      return join(kitbagHome, "libraries", shortHash(realPath(project)));
    },
  };
}

export function consentFile({ folder }: Shelf): string {
  return join(folder, "consent.json");
}

/** Names one version of a library. All that decides what loads goes into it, so consent to one never covers another. */
export function versionOf(name: string, { url, commit, path, plugin, marketplace, listing }: Locked): string {
  return `${name}-${shortHash(JSON.stringify([url, commit, path, plugin, Boolean(marketplace), listing]))}`;
}

/** The files keep the name of their folder, since a skill or a plugin may be named after it. */
export function downloadFolder({ folder }: Pick<Shelf, "folder">, name: string, locked: Locked): string {
  const last = locked.path?.split(/[\\/]/).at(-1) ?? "";
  return join(folder, versionOf(name, locked), /[^.\s]/.test(last) ? last : name);
}

/** The libraries of a lock. Anybody may have written it, so this says what is wrong rather than guess. */
export function librariesIn({ version, libraries }: JsonObject): Map<string, Locked> | string {
  if (version !== 1) return `The lock has the format version ${JSON.stringify(version)}, and this Kitbag knows only 1.`;
  const address = ({ url, ref, path }: JsonObject): Address => ({
    url: asString(url) ?? "",
    ref: asString(ref),
    path: asString(path),
  });
  const all = new Map<string, Locked>();
  for (const [name, value] of Object.entries(asObject(libraries))) {
    const { url, commit, plugin, marketplace, listing } = asObject(value);
    if (!LIBRARY_NAME.test(name) || !asString(url) || !/^(?:[\da-f]{40}|[\da-f]{64})$/.test(asString(commit) ?? ""))
      return `The library ${JSON.stringify(name)} needs a plain name, a url and a full commit.`;
    const own = {
      commit: String(commit),
      plugin: asString(plugin),
      marketplace: marketplace ? address(asObject(marketplace)) : undefined,
      listing: listing ? asObject(listing) : undefined,
    };
    all.set(name, { ...address(asObject(value)), ...own });
  }
  return all;
}

function shortHash(text: string): string {
  // Most starts have no lock, and this module is slow to load.
  const { createHash }: typeof import("node:crypto") = require("node:crypto");
  return createHash("sha256").update(text).digest("hex").slice(0, 24);
}
