import { codeOf, messageOf } from "../errors.ts";
import { log } from "../log.ts";
import { DiskView, SETTLE_MS } from "./disk-view.ts";
import { FolderWatcher } from "./folder-watcher.ts";
import type { Surroundings } from "./methods.ts";

/** A burst ends after this much quiet, or after the longer time if it never goes quiet. */
const QUIET_MS = 40;
const LONGEST_BURST_MS = 1000;
const POLL_MS = 1000;

export interface Change<T> {
  before: T;
  after: T;
  paths: string[];
}

let saidPolling = false;

/** A value computed from files. Each change on disk swaps in a new value; an old one is never altered. */
export class Live<T> {
  #current: T;
  #listeners = new Set<(change: Change<T>) => void>();
  #watcher: FolderWatcher | undefined;
  #pending = new Set<string>();
  #burstStart = 0;
  #timer: NodeJS.Timeout | undefined;
  #poller: NodeJS.Timeout | undefined;
  #isClosed = false;

  constructor(
    private readonly scan: (disk: DiskView) => T,
    private readonly surroundings: Surroundings,
    private readonly disk = new DiskView(),
  ) {
    this.#current = disk.scan(scan);
  }

  get current(): T {
    return this.#current;
  }

  onChange(listener: (change: Change<T>) => void): void {
    this.#listeners.add(listener);
  }

  /** Resolves once every folder is watched. Edits made since the scan are caught up on. */
  async watch(): Promise<void> {
    if (this.#isClosed) return;
    this.#watcher ??= new FolderWatcher(
      {
        touched: (path) => {
          if (!this.disk.concerns(path)) return;
          this.#watcher?.forget(path);
          this.#queue([path]);
        },
        started: (folders) => this.#queue(this.disk.compare(folders)),
        failed: (error) => this.#pollInstead(error),
      },
      this.surroundings,
    );
    return this.#watcher.sync(this.disk.folders());
  }

  /** Takes in changes now: those at the given paths, or else all that a comparison with the disk finds. */
  refresh(paths = this.#differences()): void {
    if (paths.length === 0) return;
    for (const path of paths) this.disk.invalidate(path);
    const before = this.#current;
    this.#current = this.disk.scan(this.scan);
    void this.#watcher?.sync(this.disk.folders());
    const unsettled = [...this.disk.unsettled];
    if (unsettled.length > 0) setTimeout(() => this.#queue(unsettled), SETTLE_MS).unref();
    for (const listener of this.#listeners) listener({ before, after: this.#current, paths });
  }

  /** Stops following the disk for good. The value can still be read and refreshed. */
  close(): void {
    this.#isClosed = true;
    this.#listeners.clear();
    this.#stopWatching();
  }

  #stopWatching(): void {
    clearTimeout(this.#timer);
    clearInterval(this.#poller);
    this.#watcher?.close();
    this.#watcher = undefined;
  }

  #differences(): string[] {
    return this.disk.compare(new Set(this.disk.folders().keys()));
  }

  #queue(paths: string[]): void {
    if (paths.length === 0) return;
    if (this.#pending.size === 0) this.#burstStart = performance.now();
    for (const path of paths) this.#pending.add(path);
    if (performance.now() - this.#burstStart > LONGEST_BURST_MS) return;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#flush(), QUIET_MS);
  }

  #flush(): void {
    const paths = [...this.#pending];
    this.#pending.clear();
    try {
      this.refresh(paths);
    } catch (error) {
      log.error(`The reload failed, so the earlier files are still served: ${messageOf(error)}`);
    }
  }

  #pollInstead(error: unknown): void {
    if (this.#poller || this.#isClosed) return;
    const fix = codeOf(error) === "ENOSPC" ? " Raise fs.inotify.max_user_watches to see changes at once." : "";
    if (!saidPolling) log.warn(`Cannot watch files (${messageOf(error)}), so Kitbag checks them every second.${fix}`);
    saidPolling = true;
    this.#stopWatching();
    this.#flush();
    this.#poller = setInterval(() => this.#queue(this.#differences()), POLL_MS).unref();
  }
}
