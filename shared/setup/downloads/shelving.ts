// Keeps the locks, the person's consent, and the downloads that all locks share.

import { cpSync } from "node:fs";
import { mkdir, mkdtemp, rename } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { KitbagError } from "../../base/errors.ts";
import { DAY_MS, savedFiles } from "../../base/files/journal.ts";
import { realPath, statOf } from "../../base/files/paths.ts";
import { readIfPresent, toFileError } from "../../base/files/read.ts";
import { readRecord, writeRecord } from "../../base/files/records.ts";
import { remove, whileBusy, withLock } from "../../base/files/write.ts";
import { asObject, asString, asStringMap, asStrings, type JsonObject, parseObject } from "../../base/json.ts";
import { LIMITS } from "../../base/limits.ts";
import { consentIn, markInUse } from "../../library/downloaded.ts";
import {
  consentFile,
  downloadName,
  type Locked,
  librariesIn,
  placesOf,
  projectShelf,
  type Shelf,
  userShelf,
  versionOf,
} from "../../library/locks.ts";
import type { Settings } from "../../settings/settings.ts";
import { type FileHashes, hashesIn } from "./tree.ts";

const STAGE = ".fetching-";
const UNUSED_DAYS = 30;
/** Beside each download: the hash of each file as it was fetched. */
const AS_FETCHED = ".as-fetched.json";

export interface LockedLibrary {
  shelf: Shelf;
  name: string;
  locked: Locked;
}

export function lockedOn(shelf: Pick<Shelf, "lockFile">): Map<string, Locked> {
  const libraries = librariesIn(readRecord(shelf.lockFile));
  if (typeof libraries === "string")
    throw new KitbagError(`${shelf.lockFile}: ${libraries} Mend it, or update Kitbag.`);
  return libraries;
}

/** The project's libraries, nearest first, and then the person's own. A lock that does not load is reported elsewhere. */
export function lockedLibraries(settings: Settings): LockedLibrary[] {
  return [...settings.projectLevels.map((level) => projectShelf(settings, level)), userShelf(settings)].flatMap(
    (shelf) => [...lockedIfReadable(shelf.lockFile)].map(([name, locked]) => ({ shelf, name, locked })),
  );
}

function lockedIfReadable(lockFile: string): Map<string, Locked> {
  try {
    return lockedOn({ lockFile });
  } catch {
    return new Map();
  }
}

export function fetchedFolder(shelf: Shelf, name: string, locked: Locked): string | undefined {
  return placesOf(shelf, name, locked).find((folder) => statOf(folder));
}

function consentRecord(shelf: Shelf, name: string): JsonObject {
  return asObject(asObject(readRecord(consentFile(shelf)).libraries)[name]);
}

/** Whether the person agreed to run just this code, from this repository. */
export function hasConsent(shelf: Shelf, name: string, locked: Locked, digest: string): boolean {
  const given = consentRecord(shelf, name);
  return given.url === locked.url && (given.digest === digest || consentIn(given, name, locked) === "all");
}

/** Gives `work` a folder beside the downloads, so that what it makes there can be moved in at one stroke. */
export async function withStage<T>({ store }: Shelf, work: (stage: string) => Promise<T>): Promise<T> {
  const stage = await mkdir(store, { recursive: true })
    .then(() => mkdtemp(join(store, STAGE)))
    .catch((error) => Promise.reject(toFileError(store, error)));
  try {
    return await work(realPath(stage));
  } finally {
    await remove(stage);
  }
}

export function noteAsFetched(folder: string, files: FileHashes): Promise<void> {
  return writeRecord(join(dirname(folder), AS_FETCHED), { folder: basename(folder), files: Object.fromEntries(files) });
}

/** Undefined for a download of version 0.1. */
export function asFetched(folder: string): FileHashes | undefined {
  const { files } = readRecord(join(dirname(folder), AS_FETCHED));
  return files ? new Map(Object.entries(asStringMap(files))) : undefined;
}

/** Copies the files that the person has changed or added to a place that is never cleared up. */
export function keepEdits(
  { store }: Shelf,
  folder: string,
  original: FileHashes | undefined,
): { files: string[]; copy: string } {
  const files = [...hashesIn(folder)].flatMap(([path, hash]) => (original?.get(path) === hash ? [] : path));
  const copy = join(
    dirname(store),
    "edits",
    `${basename(dirname(folder)).slice(0, -17)}-${new Date().toISOString().replace(/\D/g, "")}`,
  );
  for (const path of files) cpSync(join(folder, path), join(copy, path), { verbatimSymlinks: true });
  return { files, copy };
}

/** Each version has a folder of its own, so the old one is served, whole, until the lock names the new one. */
export function shelve(shelf: Shelf, name: string, locked: Locked, from: string, digest?: string): Promise<void> {
  return withLock(shelf.store, async () => {
    if (!fetchedFolder(shelf, name, locked)) {
      await remove(join(shelf.store, downloadName(name, locked)));
      await whileBusy(() => rename(dirname(from), join(shelf.store, downloadName(name, locked))));
    }
    const earlier = lockedOn(shelf).get(name);
    // A team's lock that says this already is left as they wrote it.
    if (JSON.stringify(ordered(earlier)) !== JSON.stringify(ordered(locked)))
      await store(shelf.lockFile, name, ordered(locked));
    // Another branch may still name an earlier version.
    const [given, version] = [consentRecord(shelf, name), versionOf(name, locked)];
    const versions = [
      ...asStrings(given.versions)
        .filter((one) => one !== version)
        .slice(-50),
      ...(digest ? [version] : []),
    ];
    const consent = digest
      ? { folder: version, url: locked.url, digest, versions }
      : versions.length > 0
        ? { ...given, versions }
        : undefined;
    await store(consentFile(shelf), name, consent, { lockFile: shelf.lockFile });
    await clearUp(shelf, name, earlier);
  });
}

export function unshelve(shelf: Shelf, name: string): Promise<void> {
  return withLock(shelf.store, async () => {
    const earlier = lockedOn(shelf).get(name);
    await store(shelf.lockFile, name, undefined);
    await store(consentFile(shelf), name, undefined);
    await clearUp(shelf, name, earlier);
  });
}

function ordered(locked: Locked | undefined): JsonObject {
  const { url, ref, path, commit, plugin, marketplace, listing, skills, workingFiles } = locked ?? {};
  return { url, ref, path, commit, plugin, marketplace, listing, skills, workingFiles };
}

async function store(path: string, name: string, value: JsonObject | undefined, more: JsonObject = {}): Promise<void> {
  const before = readRecord(path);
  const sorted = Object.entries({ ...asObject(before.libraries), [name]: value }).sort(([a], [b]) => (a < b ? -1 : 1));
  await writeRecord(path, { ...before, ...more, libraries: Object.fromEntries(sorted) });
}

/** Removes the downloads that no known lock has named, and no server has read, for a month. `earlier` was named until now. */
async function clearUp(shelf: Shelf, name: string, earlier: Locked | undefined): Promise<void> {
  const own = earlier && join(shelf.folder, downloadName(name, earlier));
  const shared = earlier && join(shelf.store, downloadName(name, earlier));
  const isStillLocked = earlier && lockedOn(shelf).get(name)?.commit === earlier.commit;
  if (own && shared && statOf(own) && !statOf(shared) && !isStillLocked) await whileBusy(() => rename(own, shared));
  if (shared) markInUse(shared);
  for (const { path } of savedFiles(dirname(shelf.store), "")) {
    const lockFile = asString(
      parseObject(String(readIfPresent(join(path, "consent.json"), LIMITS.settingsFile)))?.lockFile,
    );
    for (const library of lockFile ? lockedIfReadable(lockFile) : [])
      markInUse(join(shelf.store, downloadName(...library)));
  }
  for (const { path, modified } of savedFiles(shelf.store, "")) {
    const isStage = basename(path).startsWith(STAGE);
    if (Date.now() - modified < (isStage ? 1 : UNUSED_DAYS) * DAY_MS || !statOf(path)?.isDirectory()) continue;
    for (const { path: folder } of isStage ? [] : savedFiles(path, ""))
      if (statOf(folder)?.isDirectory()) keepEdits(shelf, folder, asFetched(folder));
    await remove(path);
  }
}
