import { basename, dirname, sep } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { decodeAs, detectEncoding, isOtherCodePage, stripBom } from "../files/decode.ts";
import { isInside, linkTarget, statOf } from "../files/paths.ts";
import { type FileError, notText, readBytes, toFileError } from "../files/read.ts";
import {
  isIgnoredName,
  kindAt,
  listNames,
  type NameKind,
  type Place,
  type Resolved,
  resolvePath,
  stampOf,
} from "./places.ts";

/** The same object comes back until the file changes, so callers can key their own caches on it. */
export type FileText = { text: string; modified: number; isGarbled: boolean; error?: undefined } | { error: FileError };

interface SeenFile {
  pass: number;
  /** Undefined once the file is known to have changed. */
  stamp: string | undefined;
  content: FileText;
}

interface SeenFolder {
  pass: number;
  names: Map<string, NameKind>;
  error?: FileError;
}

/** A file that was emptied this recently is probably halfway through being saved. */
export const SETTLE_MS = 250;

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

  probe(path: string): Place | undefined {
    const resolved = this.#probes.get(path) ?? resolvePath(path);
    this.#probes.set(path, resolved);
    return resolved.target && { name: basename(path), path, ...resolved.target };
  }

  /** A folder's children by name, links resolved. */
  children(folder: Place): Place[] {
    const seen = this.#folders.get(folder.real) ?? readFolder(folder.real);
    seen.pass = this.#pass;
    this.#folders.set(folder.real, seen);
    if (seen.error) throw seen.error;
    return [...seen.names.keys()].sort().map((name) => {
      const kind = seen.names.get(name) ?? "file";
      const real = folder.real + sep + name;
      const path = folder.path === folder.real ? real : folder.path + sep + name;
      return kind === "link" ? { ...this.#follow(real), name, path } : { name, path, real, kind };
    });
  }

  /** The file's characters, line endings as stored. */
  read(file: Place, limit: number): FileText {
    let seen = this.#files.get(file.real);
    if (seen?.stamp === undefined) {
      const fresh = readFile(file, limit);
      if (seen && isBeingSaved(fresh.content)) this.unsettled.add(file.real);
      else seen = fresh;
      this.#files.set(file.real, seen);
    }
    seen.pass = this.#pass;
    return seen.content;
  }

  /** The folders in which a change can matter, each with the number of names in it if the scan listed it. */
  folders(): Map<string, number | undefined> {
    const folders = new Map<string, number | undefined>();
    for (const { anchor } of this.#probes.values()) folders.set(anchor, undefined);
    for (const [path, { names }] of this.#folders) folders.set(path, names.size);
    for (const { target } of this.#probes.values()) {
      if (target?.kind === "file" && !folders.has(dirname(target.real))) folders.set(dirname(target.real), undefined);
    }
    return folders;
  }

  /** Whether an event at this path can change what a scan finds. */
  concerns(path: string): boolean {
    if (this.#files.has(path) || this.#folders.has(path) || this.#probes.has(path)) return true;
    if (this.#folders.has(dirname(path)) && !isIgnoredName(basename(path))) return true;
    return [...this.#probes.keys()].some((probed) => isInside(path, probed));
  }

  /** Takes in an event at one path, without listing its folder again. */
  invalidate(path: string): void {
    const file = this.#files.get(path);
    if (file) file.stamp = undefined;
    const name = basename(path);
    const siblings = isIgnoredName(name) ? undefined : this.#folders.get(dirname(path))?.names;
    const kind = siblings && kindAt(path);
    if (kind) siblings?.set(name, kind);
    else siblings?.delete(name);
  }

  /** Compares these folders, and what the scan read in them, with the disk. Returns the paths that differ. */
  compare(folders: ReadonlySet<string>): string[] {
    const changed: string[] = [];
    const compareFile = (path: string): void => {
      const file = this.#files.get(path);
      if (file && file.stamp !== stampOf(statOf(path))) changed.push(path);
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
      for (const name of now.names.keys()) if (!before.names.has(name)) changed.push(folder + sep + name);
      for (const [name, kind] of before.names) {
        if (kind === now.names.get(name)) compareFile(folder + sep + name);
        else changed.push(folder + sep + name);
      }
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
    return { pass: 0, names: listNames(path) };
  } catch (error) {
    return { pass: 0, names: new Map(), error: toFileError(path, error) };
  }
}

function readFile(file: Place, limit: number): SeenFile {
  try {
    const { bytes, stats } = readBytes(file.real, limit);
    const encoding = detectEncoding(bytes);
    if (!encoding) throw notText(file.path);
    const content = {
      text: stripBom(decodeAs(bytes, encoding)),
      modified: stats.mtimeMs,
      isGarbled: isOtherCodePage(bytes, encoding),
    };
    return { pass: 0, stamp: stampOf(stats), content };
  } catch (error) {
    return { pass: 0, stamp: stampOf(statOf(file.real)), content: { error: toFileError(file.path, error) } };
  }
}

function isBeingSaved(content: FileText): boolean {
  return !content.error && content.text === "" && Math.abs(Date.now() - content.modified) < SETTLE_MS;
}
