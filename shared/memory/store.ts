import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { KitbagError } from "../base/errors.ts";
import { realPath, statOf } from "../base/files/paths.ts";
import { didYouMean } from "../base/text/near-names.ts";
import { DiskView } from "../base/watch/disk-view.ts";
import { type Change, Live } from "../base/watch/live.ts";
import { isSameStamp, type Stamp } from "../base/watch/places.ts";
import type { Library } from "../library/catalog.ts";
import { formerFolder, type MemoryFolders, memoryFolders, memoryProject } from "./folders.ts";
import { INDEX_FILE } from "./index-file.ts";
import type { MemoryScope, MemoryType } from "./kinds.ts";
import type { Memory } from "./memory.ts";
import { moveMemories } from "./move-folder.ts";
import { Ranking } from "./ranking.ts";
import { preload, type Snapshot, scanMemories } from "./snapshot.ts";

/** The memories of every scope, read on first use and kept fresh. writes.ts changes them. */
export class MemoryStore {
  readonly trash: string;
  /** The project folder's earlier name, which records in the trash may still have. */
  readonly formerFolder: string | undefined;
  #folders: MemoryFolders;
  #disk = new DiskView();
  #live: Live<Snapshot> | undefined;
  #ranking = new Ranking();
  #listener: ((change: Change<Snapshot>) => void) | undefined;
  /** Every writer touches MEMORY.md, so its stamp tells of another process's save before the watcher does. */
  #indexStamps = new Map<string, Stamp>();
  #isClosed = false;

  constructor(private readonly library: Library) {
    this.trash = join(library.current.settings.kitbagHome, "trash");
    this.#folders = memoryFolders(library.current);
    this.formerFolder = formerFolder(library.current);
    const folder = this.#folders.get("project");
    if (this.formerFolder && folder) moveMemories(this.formerFolder, folder);
    library.onChange(({ after }) => {
      const folders = memoryFolders(after);
      if (isDeepStrictEqual(folders, this.#folders)) return;
      this.#folders = folders;
      this.#live?.refresh([...folders.values()]);
    });
  }

  get folders(): MemoryFolders {
    return this.#folders;
  }

  /** The checkout whose memories the project folder is for. Two whose paths differ only in marks share one folder. */
  get project(): string | undefined {
    return memoryProject(this.library.current);
  }

  /** The state of the files, other processes' saves included. */
  get current(): Snapshot {
    const live = this.#open();
    const changed = [...this.#folders.values()].filter((folder) => this.#restamp(folder));
    if (changed.length > 0) live.refresh();
    return live.current;
  }

  /** The memories as last read, with no look at the disk. */
  get known(): Memory[] {
    return this.#open().current.memories;
  }

  async watch(listener: (change: Change<Snapshot>) => void): Promise<void> {
    this.#listener = listener;
    await preload(this.#disk, this.#folders, this.project, () => !this.#live && !this.#isClosed);
    if (!this.#isClosed) await this.#open().watch();
  }

  close(): void {
    this.#isClosed = true;
    this.#listener = undefined;
    this.#live?.close();
  }

  search(query: string, limit: number, type?: MemoryType): Memory[] {
    const { memories, searched } = this.current;
    return this.#ranking.search(query.trim() === "" ? memories : searched, query, limit, type);
  }

  similar(memory: Memory): Memory[] {
    return this.#ranking.similar(this.#open().current.searched, memory).filter(({ file }) => file !== INDEX_FILE);
  }

  get(file: string, scope?: MemoryScope): Memory {
    const inScope = (memories: Memory[]): Memory[] => memories.filter((memory) => !scope || memory.scope === scope);
    const named = (memories: Memory[]): Memory[] =>
      inScope(memories).filter((memory) => memory.file === file || memory.file === `${file}.md`);
    let found = named(this.current.memories);
    if (found.length === 0) {
      this.#open().refresh();
      found = named(this.current.memories);
    }
    const writable = found.filter((memory) => memory.scope !== "wyn360");
    if (writable.length > 1)
      throw new KitbagError(`${file} is in both the user and the project scope. Say which scope.`);
    const memory = writable[0] ?? found[0];
    if (memory) return memory;
    const near = didYouMean(
      file,
      inScope(this.current.memories).map((other) => other.file),
      "Search or list memories to find its file name.",
    );
    throw new KitbagError(
      `There is no memory file "${file.slice(0, 200)}"${scope ? ` in the ${scope} scope` : ""}. ${near}`,
    );
  }

  /** Reads these files of a folder again, and nothing else. A write rests on this, so no earlier text stands in. */
  reread(folder: string, files: string[]): Memory[] {
    const live = this.#open();
    const real = realPath(folder);
    const paths = files.flatMap((file) => [join(real, file), realPath(join(real, file))]);
    for (const path of paths) this.#disk.forget(path);
    live.refresh(paths);
    return live.current.memories;
  }

  /** Runs a write to a folder's index without taking it for the work of another process. */
  async ownIndexWrite(folder: string, write: () => Promise<void>): Promise<void> {
    const wasCurrent = isSameStamp(this.#indexStamps.get(folder), indexStamp(folder));
    await write();
    if (wasCurrent) this.#restamp(folder);
  }

  #open(): Live<Snapshot> {
    if (!this.#live) {
      // After a preload the stamps stay unset, so the first read compares what was preloaded with the disk.
      if (!this.#listener) for (const folder of this.#folders.values()) this.#restamp(folder);
      // A watch on the whole tree would also hold the folder that is the lock.
      const shallow = (): string[] => [...this.#folders.values()].map((folder) => realPath(folder));
      const { platform } = this.library.current.settings;
      this.#live = new Live(
        (disk) => scanMemories(disk, this.#folders, this.project),
        { platform, shallow },
        this.#disk,
      );
      this.#live.onChange((change) => this.#listener?.(change));
    }
    return this.#live;
  }

  #restamp(folder: string): boolean {
    const [before, now] = [this.#indexStamps.get(folder), indexStamp(folder)];
    this.#indexStamps.set(folder, now);
    return !isSameStamp(before, now);
  }
}

function indexStamp(folder: string): Stamp {
  return statOf(join(folder, INDEX_FILE)) ?? {};
}
