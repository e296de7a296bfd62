import { mkdir, mkdtemp, readdir, rename } from "node:fs/promises";
import { dirname, join } from "node:path";
import { KitbagError } from "../../base/errors.ts";
import { realPath, statOf } from "../../base/files/paths.ts";
import { toFileError } from "../../base/files/read.ts";
import { remove, whileBusy, withLock, writeAtomically } from "../../base/files/write.ts";
import { asObject, type JsonObject } from "../../base/json.ts";
import { formatDiagnostic } from "../../library/diagnostic.ts";
import { consentFile, downloadFolder, type Locked, librariesIn, type Shelf, versionOf } from "../../library/locks.ts";
import { readOnce } from "./read-once.ts";

const STAGE = ".fetching-";
const DAY_MS = 86_400_000;

export function lockedOn(shelf: Shelf): Map<string, Locked> {
  const libraries = librariesIn(stored(shelf.lockFile));
  if (typeof libraries === "string")
    throw new KitbagError(`${shelf.lockFile}: ${libraries} Mend it, or update Kitbag.`);
  return libraries;
}

export function isFetched(shelf: Shelf, name: string, locked: Locked): boolean {
  return statOf(downloadFolder(shelf, name, locked)) !== undefined;
}

/** Whether the person agreed to run just this code, from this repository. */
export function hasConsent(shelf: Shelf, name: string, locked: Locked, digest: string): boolean {
  const given = asObject(asObject(stored(consentFile(shelf)).libraries)[name]);
  return given.url === locked.url && (given.digest === digest || given.folder === versionOf(name, locked));
}

/** Gives `work` a folder beside the downloads, so that what it makes there can be moved in at one stroke. */
export async function withStage<T>({ folder }: Shelf, work: (stage: string) => Promise<T>): Promise<T> {
  const stage = await mkdir(folder, { recursive: true })
    .then(() => mkdtemp(join(folder, STAGE)))
    .catch((error) => Promise.reject(toFileError(folder, error)));
  try {
    return await work(realPath(stage));
  } finally {
    await remove(stage);
  }
}

/** Each version has a folder of its own, so the old one is served, whole, until the lock names the new one. */
export function shelve(shelf: Shelf, name: string, locked: Locked, from: string, digest?: string): Promise<void> {
  return withLock(shelf.folder, async () => {
    const version = versionOf(name, locked);
    if (!isFetched(shelf, name, locked)) {
      await remove(join(shelf.folder, version));
      await whileBusy(() => rename(dirname(from), join(shelf.folder, version)));
    }
    // A team's lock that says this already is left as they wrote it.
    if (JSON.stringify(ordered(lockedOn(shelf).get(name))) !== JSON.stringify(ordered(locked)))
      await store(shelf.lockFile, name, ordered(locked));
    await store(consentFile(shelf), name, digest ? { folder: version, url: locked.url, digest } : undefined);
    await prune(shelf, name, version);
  });
}

export function unshelve(shelf: Shelf, name: string): Promise<void> {
  return withLock(shelf.folder, async () => {
    await store(shelf.lockFile, name, undefined);
    await store(consentFile(shelf), name, undefined);
    await prune(shelf, name);
  });
}

function ordered(locked: Locked | undefined): JsonObject {
  const { url, ref, path, commit, plugin, marketplace, listing } = locked ?? {};
  return { url, ref, path, commit, plugin, marketplace, listing };
}

/** A file that cannot be read whole is never written over. */
function stored(path: string): JsonObject {
  const file = readOnce(
    dirname(realPath(path)),
    (reader) => reader.json(path),
    (problem) => {
      throw new KitbagError(formatDiagnostic(problem));
    },
  );
  const value = file?.value ?? { version: 1 };
  if (value.version === 1) return value;
  throw new KitbagError(`${path}: The format version is ${JSON.stringify(value.version)}, not 1. Update Kitbag.`);
}

async function store(path: string, name: string, value: JsonObject | undefined): Promise<void> {
  const before = stored(path);
  if (!value && !Object.hasOwn(asObject(before.libraries), name)) return;
  const sorted = Object.entries({ ...asObject(before.libraries), [name]: value }).sort(([a], [b]) => (a < b ? -1 : 1));
  await writeAtomically(path, `${JSON.stringify({ ...before, libraries: Object.fromEntries(sorted) }, null, 2)}\n`);
}

/** Removes a library's other versions, and what a fetch that was killed left behind. */
async function prune({ folder }: Shelf, name: string, kept?: string): Promise<void> {
  for (const child of await readdir(folder)) {
    const isLeft = child.startsWith(STAGE) && Date.now() - (statOf(join(folder, child))?.mtimeMs ?? 0) > DAY_MS;
    if (isLeft || (child !== kept && /^(.+)-[\da-f]{24}$/.exec(child)?.[1] === name)) await remove(join(folder, child));
  }
}
