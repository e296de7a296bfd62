import { setImmediate as nextTick } from "node:timers/promises";
import { toFileError } from "../files/read.ts";
import { type Diagnostic, unreadable } from "../library/diagnostic.ts";
import { LIMITS } from "../limits.ts";
import type { DiskView } from "../watch/disk-view.ts";
import type { FileText } from "../watch/file-text.ts";
import type { Place } from "../watch/places.ts";
import type { MemoryFolders } from "./folders.ts";
import { INDEX_FILE } from "./index-file.ts";
import type { MemoryScope } from "./kinds.ts";
import { type Memory, readMemory } from "./memory.ts";

const FILES_PER_SLICE = 200;

/** The memory folders at one moment. */
export interface Snapshot {
  memories: Memory[];
  /** The text of each scope's MEMORY.md. */
  indexes: Map<MemoryScope, string>;
  diagnostics: Diagnostic[];
}

const parsed = new WeakMap<FileText, Memory>();

export function scanMemories(disk: DiskView, folders: MemoryFolders): Snapshot {
  const snapshot: Snapshot = { memories: [], indexes: new Map(), diagnostics: [] };
  for (const [scope, folder] of folders) {
    for (const file of markdownFiles(disk, folder, snapshot)) addFile(disk, scope, file, snapshot);
  }
  return snapshot;
}

/** Reads the files a slice at a time, so that a later scan finds them ready and no request waits long. */
export async function preload(disk: DiskView, folders: MemoryFolders, isNeeded: () => boolean): Promise<void> {
  const scratch: Snapshot = { memories: [], indexes: new Map(), diagnostics: [] };
  for (const [scope, folder] of folders) {
    for (const [index, file] of markdownFiles(disk, folder, scratch).entries()) {
      if (index % FILES_PER_SLICE === 0) await nextTick();
      if (!isNeeded()) return;
      addFile(disk, scope, file, scratch);
    }
  }
}

function markdownFiles(disk: DiskView, path: string, snapshot: Snapshot): Place[] {
  const folder = disk.probe(path);
  try {
    return folder ? disk.children(folder).filter(({ kind, name }) => kind === "file" && /\.md$/i.test(name)) : [];
  } catch (error) {
    snapshot.diagnostics.push(unreadable(path, toFileError(path, error)));
    return [];
  }
}

function addFile(disk: DiskView, scope: MemoryScope, file: Place, snapshot: Snapshot): void {
  const content = disk.read(file, LIMITS.file);
  if (content.error) {
    snapshot.diagnostics.push(unreadable(file.path, content.error));
  } else if (file.name.toUpperCase() === INDEX_FILE.toUpperCase()) {
    snapshot.indexes.set(scope, content.text);
  } else {
    let memory = parsed.get(content);
    if (memory?.path !== file.path) {
      memory = readMemory({
        file: file.name,
        scope,
        path: file.path,
        modified: content.stamp.mtimeMs ?? 0,
        text: content.text,
      });
      parsed.set(content, memory);
    }
    snapshot.memories.push(memory);
  }
}
