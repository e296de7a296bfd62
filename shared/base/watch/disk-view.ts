import { basename, dirname, sep } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { isInside, linkTarget, statOf } from "../files/paths.ts";
import { type FileError, toFileError } from "../files/read.ts";
import { foldName } from "../files/spelling.ts";
import { type FileText, readFileText } from "./file-text.ts";
import { isPlace, type Listing, listFolder, withItem } from "./listing.ts";
import type { Folders } from "./methods.ts";
import { isIgnoredName, isSameStamp, kindAt, type Place, type Resolved, resolvePath, type Stamp } from "./places.ts";

/** Many programs save a file by emptying it and then writing. It counts as empty once it has stayed so for this long. */
export const SETTLE_MS = 1000;

interface SeenFile {
  pass: number;
  hasChanged: boolean;
  content: FileText;
  /** When a scan first found it empty, and how it stood then. */
  emptied?: { at: number; stamp: Stamp };
}

interface SeenFolder {
  pass: number;
  listing: Listing;
  error?: FileError;
}

/** Remembers all that a scan read, so that the next scan reads only what changed and a watcher knows where to look. */
export class DiskView {
  /** Files whose earlier text stood in for an empty one. They need another look. */
  readonly unsettled = new Set<string>();
  #files = new Map<string, SeenFile>();
  #folders = new Map<string, SeenFolder>();
  #probes = new Map<string, Resolved>();
  #pass = 0;

  /** Runs a scan, then forgets whatever it did not touch. */
  scan<T>(work: (disk: DiskView) => T): T {
    this.#pass++;
    this.#probes.clear();
    this.unsettled.clear();
    const result = work(this);
    for (const seen of [this.#files, this.#folders]) {
      for (const [path, { pass }] of seen) if (pass !== this.#pass) seen.delete(path);
    }
    return result;
  }

  /** The same object comes back until the file changes, so callers can key their own caches on it. */
  read(file: Place, limit: number): FileText {
    let seen = this.#files.get(file.real);
    if (!seen || seen.hasChanged) {
      const content = readFileText(file, limit);
      if (seen && isBeingSaved(seen, content)) this.unsettled.add(file.real);
      else seen = { pass: 0, hasChanged: false, content };
      this.#files.set(file.real, seen);
    }
    seen.pass = this.#pass;
    return seen.content;
  }

  probe(path: string): Place | undefined {
    const resolved = this.#probes.get(path) ?? resolvePath(path);
    const isNew = !this.#probes.has(path);
    this.#probes.set(path, resolved);
    // Each link of a chain can be pointed elsewhere, so the folder of each goes under watch.
    const next = isNew && resolved.target?.real !== path && resolved.target ? linkTarget(path) : undefined;
    if (next) this.probe(next);
    return resolved.target && { name: basename(path), path, ...resolved.target };
  }

  /** A folder's children by name, links resolved. */
  children(folder: Place): readonly Place[] {
    let seen = this.#folders.get(folder.real);
    if (!seen) {
      seen = readFolder(folder.real);
      this.#folders.set(folder.real, seen);
    }
    seen.pass = this.#pass;
    if (seen.error) throw seen.error;
    if (folder.path === folder.real && seen.listing.every(isPlace)) return seen.listing;
    return seen.listing.map((item) => {
      const { real, kind } = isPlace(item) ? item : this.#follow(item.real);
      return { name: item.name, path: folder.path + sep + item.name, real, kind };
    });
  }

  folders(): Folders {
    const folders = new Map<string, number | undefined>();
    for (const { anchor } of this.#probes.values()) folders.set(anchor, undefined);
    for (const [path, { listing }] of this.#folders) folders.set(path, listing.length);
    for (const { target } of this.#probes.values()) {
      if (target?.kind === "file" && !folders.has(dirname(target.real))) folders.set(dirname(target.real), undefined);
    }
    return folders;
  }

  /** Whether an event at this path can change what a scan finds. */
  concerns(path: string): boolean {
    if (this.#files.has(path) || this.#folders.has(path) || this.#probes.has(path)) return true;
    if (this.#folders.has(dirname(path)) && !isIgnoredName(basename(path))) return true;
    return [...this.#probes.keys()].some((probed) => isInside(foldName(path), foldName(probed)));
  }

  /** Has the next scan take this file as it finds it, even if that is empty. */
  forget(path: string): void {
    this.#files.delete(path);
  }

  /** Takes in an event at one path, without listing its folder again. */
  invalidate(path: string): void {
    const file = this.#files.get(path);
    if (file) file.hasChanged = true;
    const [folder, name] = [dirname(path), basename(path)];
    const seen = this.#folders.get(folder);
    if (!seen || isIgnoredName(name)) return;
    const listing = withItem(seen.listing, folder, name, kindAt(path));
    // After a rename of case alone, a disk that is blind to case answers to both names. Only a listing tells.
    const [isNew, folded] = [listing.length > seen.listing.length, foldName(name)];
    const hasTwin = isNew && seen.listing.some((item) => foldName(item.name) === folded);
    seen.listing = hasTwin ? readFolder(folder).listing : listing;
  }

  /** Compares these folders, and what the scan read in them, with the disk. Returns the paths that differ. */
  compare(folders: ReadonlySet<string>): string[] {
    const changed: string[] = [];
    const compareFile = (path: string): void => {
      const seen = this.#files.get(path);
      if (seen && (seen.hasChanged || !isSameStamp(seen.content.stamp, statOf(path)))) changed.push(path);
    };
    for (const [path, resolved] of this.#probes) {
      if (folders.has(resolved.anchor) && !isDeepStrictEqual(resolved, resolvePath(path))) changed.push(path);
      if (resolved.target?.kind === "file" && folders.has(dirname(resolved.target.real)))
        compareFile(resolved.target.real);
    }
    for (const folder of folders) {
      const before = this.#folders.get(folder);
      if (!before) continue;
      const now = readFolder(folder);
      if (before.error?.message !== now.error?.message) changed.push(folder);
      before.error = now.error;
      const kinds = new Map(now.listing.map(({ real, kind }) => [real, kind]));
      for (const { real, kind } of before.listing) {
        if (kind === kinds.get(real)) compareFile(real);
        else changed.push(real);
        kinds.delete(real);
      }
      for (const added of kinds.keys()) changed.push(added);
    }
    return changed;
  }

  #follow(link: string): Pick<Place, "real" | "kind"> {
    // Probing the target as well puts its folder under watch, even while it is missing.
    const target = linkTarget(link);
    if (target) this.probe(target);
    return this.probe(link) ?? { real: link, kind: "broken link" };
  }
}

function readFolder(path: string): SeenFolder {
  try {
    return { pass: 0, listing: listFolder(path) };
  } catch (error) {
    return { pass: 0, listing: [], error: toFileError(path, error) };
  }
}

/** The file's own time cannot tell: it is still the old one while the system empties the file. */
function isBeingSaved(seen: SeenFile, now: FileText): boolean {
  if (now.error || now.text !== "") return false;
  if (!seen.emptied || !isSameStamp(seen.emptied.stamp, now.stamp))
    seen.emptied = { at: performance.now(), stamp: now.stamp };
  return performance.now() - seen.emptied.at < SETTLE_MS;
}
