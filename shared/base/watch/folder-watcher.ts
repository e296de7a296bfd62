import { watch as watchNatively } from "node:fs";
import { basename, join, resolve } from "node:path";
import { setImmediate as nextTick } from "node:timers/promises";
import { codeOf } from "../errors.ts";
import { isInside } from "../files/paths.ts";
import { type Folders, type Method, type Surroundings, watchesTrees, watchMethods } from "./methods.ts";
import { isIgnoredName } from "./places.ts";

/**
 * chokidar tracks every name that it sees, which at 10,000 skills costs 160 MiB and several seconds. So on Linux it
 * gets folders up to this many names, enough for an ordinary library, and the rest get a bare `fs.watch`.
 */
const CHOKIDAR_NAMES = 300;
const FOLDERS_PER_SLICE = 200;

/** A folder that cannot be watched for one of these reasons cannot be read either, and its parent reports on it. */
const HARMLESS = new Set(["ENOENT", "ENOTDIR", "EACCES", "EPERM"]);

export interface WatchEvents {
  /** Something happened at this path. */
  touched(path: string): void;
  /** These folders are now watched. Changes made before now went unseen. */
  started(folders: ReadonlySet<string>): void;
  failed(error: unknown): void;
}

interface Watch {
  method: Method;
  /** Its share of what chokidar tracks. */
  names: number;
  close(): unknown;
}

/** Watches a changing set of folders. */
export class FolderWatcher {
  #watches = new Map<string, Watch>();
  #wanted: Folders = new Map();
  #methodFor: (folder: string) => Method = () => "alone";
  #chokidarNames = 0;
  #work: Promise<void> = Promise.resolve();

  constructor(
    private readonly events: WatchEvents,
    private readonly surroundings: Surroundings,
  ) {}

  /** Moves to watching exactly these folders, in slices so that requests are answered meanwhile. */
  sync(folders: Folders): Promise<void> {
    this.#wanted = folders;
    this.#methodFor = watchMethods(folders, this.surroundings);
    for (const [folder, { method }] of this.#watches) {
      if (!folders.has(folder) || method !== this.#methodFor(folder)) this.#stop(folder);
    }
    this.#work = this.#work.then(() => this.#startMissing()).catch(this.events.failed);
    return this.#work;
  }

  /** Drops the watches at and below a path. A folder that was replaced takes its watches with it. */
  forget(path: string): void {
    if (!this.#wanted.has(path)) return;
    for (const folder of this.#watches.keys()) if (isInside(path, folder)) this.#stop(folder);
  }

  close(): void {
    void this.sync(new Map());
  }

  async #startMissing(): Promise<void> {
    // Shallow folders first, since new entries appear there.
    const missing = [...this.#wanted.keys()].filter((folder) => !this.#watches.has(folder));
    missing.sort((a, b) => a.length - b.length);
    for (let start = 0; start < missing.length; start += FOLDERS_PER_SLICE) {
      const slice = missing.slice(start, start + FOLDERS_PER_SLICE).filter((folder) => this.#wanted.has(folder));
      await Promise.all(slice.map((folder) => this.#start(folder)));
      this.events.started(new Set(slice));
      await nextTick();
    }
  }

  async #start(folder: string): Promise<void> {
    const method = this.#methodFor(folder);
    // It still counts as started, so that a folder which was swapped for another is compared with the disk.
    if (method === "covered") return void this.#watches.set(folder, { method, names: 0, close() {} });
    const listed = watchesTrees(this.surroundings.platform) ? undefined : this.#wanted.get(folder);
    // A watcher of its own weighs about as much as ten names.
    const names = listed === undefined ? Number.POSITIVE_INFINITY : listed + 10;
    const onName = (name: string | null): void => {
      if (name) this.events.touched(join(folder, name));
      // A folder reports its own removal under its own name.
      if (!name || name === basename(folder)) this.events.touched(folder);
    };
    const onError = (error: unknown): void => {
      if (!HARMLESS.has(codeOf(error) ?? "")) this.events.failed(error);
    };
    if (this.#chokidarNames + names > CHOKIDAR_NAMES) {
      try {
        const watcher = watchNatively(folder, { recursive: method === "tree" }, (_, name) => onName(name)).on(
          "error",
          onError,
        );
        this.#watches.set(folder, { method, names: 0, close: () => watcher.close() });
      } catch (error) {
        onError(error);
      }
      return;
    }
    this.#chokidarNames += names;
    const { watch } = await import("chokidar");
    const ignored = (path: string): boolean => resolve(path) !== folder && isIgnoredName(basename(path));
    const watcher = watch(folder, { depth: 0, ignoreInitial: true, followSymlinks: false, atomic: false, ignored });
    watcher.on("all", (_, path) => this.events.touched(resolve(path)));
    // Raw events add what chokidar does not count as a change, such as new permissions or a link aimed elsewhere.
    watcher.on("raw", (_, name) => onName(name && basename(name)));
    await new Promise<void>((ready) => {
      const close = (): unknown => watcher.close().finally(ready);
      this.#watches.set(folder, { method, names, close });
      watcher
        .on("ready", ready)
        .on("error", onError)
        .once("error", () => ready());
      if (!this.#wanted.has(folder)) this.#stop(folder);
    });
  }

  #stop(folder: string): void {
    const watch = this.#watches.get(folder);
    this.#watches.delete(folder);
    this.#chokidarNames -= watch?.names ?? 0;
    watch?.close();
  }
}
