import { join } from "node:path";
import { realPath } from "../base/files/paths.ts";
import { asObject, asString, asStrings, type JsonObject } from "../base/json.ts";
import { sha256 } from "../base/text/hashes.ts";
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
  /** The only skills that are wanted. Nothing else of the library then loads. */
  skills?: string[];
  /** Whether the publisher's own CLAUDE.md, settings and hooks are wanted too. */
  workingFiles?: true;
}

/** A lock, with the folders in Kitbag's home that go with it. */
export interface Shelf {
  lockFile: string;
  /** Holds the person's consent to its libraries, and what version 0.1 downloaded for it. */
  folder: string;
  /** Holds the downloads of every lock. */
  store: string;
  isOfProject?: true;
}

export function userShelf({ kitbagHome }: Settings): Shelf {
  return {
    lockFile: join(kitbagHome, "lock.json"),
    folder: join(kitbagHome, "libraries", "user"),
    store: storeOf(kitbagHome),
  };
}

export function projectShelf({ kitbagHome }: Settings, project: string): Shelf {
  return {
    lockFile: join(project, ".kitbag", "lock.json"),
    isOfProject: true,
    store: storeOf(kitbagHome),
    get folder(): string {
      return join(kitbagHome, "libraries", shortHash(realPath(project)));
    },
  };
}

function storeOf(kitbagHome: string): string {
  return join(kitbagHome, "libraries", "downloads");
}

export function consentFile({ folder }: Shelf): string {
  return join(folder, "consent.json");
}

/** Names the files of one version of a library. */
export function downloadName(name: string, { url, commit, path, plugin, marketplace, listing }: Locked): string {
  return `${name}-${shortHash(JSON.stringify([url, commit, path, plugin, Boolean(marketplace), listing]))}`;
}

/** Adds all else that decides what loads, so that consent to one version never covers another. */
export function versionOf(name: string, locked: Locked): string {
  return [
    downloadName(name, locked),
    ...(locked.skills ?? []),
    ...(locked.workingFiles ? ["+working files"] : []),
  ].join("/");
}

/** The files keep the name of their folder, since a skill or a plugin may be named after it. */
export function downloadFolder(parent: string, name: string, locked: Locked): string {
  const last = locked.path?.split(/[\\/]/).at(-1) ?? "";
  return join(parent, downloadName(name, locked), /[^.\s]/.test(last) ? last : name);
}

/** Where a version's files may be, in the order in which to look. */
export function placesOf({ folder, store }: Shelf, name: string, locked: Locked): string[] {
  return [folder, store].map((parent) => downloadFolder(parent, name, locked));
}

/** The libraries of a lock. Anybody may have written it, so this says what is wrong rather than guess. */
export function librariesIn({ version, libraries }: JsonObject): Map<string, Locked> | string {
  if (version === undefined && libraries === undefined) return new Map();
  if (version !== 1) return `The lock has the format version ${JSON.stringify(version)}, and this Kitbag knows only 1.`;
  const address = ({ url, ref, path }: JsonObject): Address => ({
    url: asString(url) ?? "",
    ref: asString(ref),
    path: asString(path),
  });
  const all = new Map<string, Locked>();
  for (const [name, value] of Object.entries(asObject(libraries))) {
    const { url, commit, plugin, marketplace, listing, skills, workingFiles } = asObject(value);
    if (!LIBRARY_NAME.test(name) || !asString(url) || !/^(?:[\da-f]{40}|[\da-f]{64})$/.test(asString(commit) ?? ""))
      return `The library ${JSON.stringify(name)} needs a plain name, a url and a full commit.`;
    const own = {
      commit: String(commit),
      plugin: asString(plugin),
      marketplace: marketplace ? address(asObject(marketplace)) : undefined,
      listing: listing ? asObject(listing) : undefined,
      skills: skills ? asStrings(skills) : undefined,
      workingFiles: workingFiles === true || undefined,
    };
    all.set(name, { ...address(asObject(value)), ...own });
  }
  return all;
}

function shortHash(text: string): string {
  return sha256(text, 24);
}
