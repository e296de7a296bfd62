import { setImmediate as nextTick } from "node:timers/promises";
import { toFileError } from "../base/files/read.ts";
import { LIMITS } from "../base/limits.ts";
import type { DiskView } from "../base/watch/disk-view.ts";
import type { FileText } from "../base/watch/file-text.ts";
import { PLUGIN_MARK, type Place } from "../base/watch/places.ts";
import { aboutFile, type Diagnostic, type Report, unreadable } from "../library/diagnostic.ts";
import type { MemoryFolders } from "./folders.ts";
import { INDEX_FILE, typedLines } from "./index-file.ts";
import type { MemoryScope } from "./kinds.ts";
import { type Memory, readMemory } from "./memory.ts";

const FILES_PER_SLICE = 200;
const DEEPEST = 3;
/** What Syncthing, Dropbox, Nextcloud and others put into the name of the version that lost. */
const CONFLICT_MARK = /(?:\.sync-conflict-[\w-]+| ?\([^()]*conflict[^()]*\)|_conflict-[\d-]+)(?=\.md$)/i;

/** The memory folders at one moment. */
export interface Snapshot {
  memories: Memory[];
  /** The memories, and as one more for each scope what a person wrote in its MEMORY.md. */
  searched: Memory[];
  /** The text of each scope's MEMORY.md. */
  indexes: Map<MemoryScope, string>;
  diagnostics: Diagnostic[];
}

const parsed = new WeakMap<FileText, Memory>();

export function scanMemories(disk: DiskView, folders: MemoryFolders, project: string | undefined): Snapshot {
  const snapshot: Snapshot = { memories: [], searched: [], indexes: new Map(), diagnostics: [] };
  for (const [scope, folder] of folders) {
    for (const file of markdownFiles(disk, folder, (found) => snapshot.diagnostics.push(found)))
      addFile(disk, scope, project, file, snapshot);
  }
  return snapshot;
}

/** Reads the files a slice at a time, so that a later scan finds them ready and no request waits long. */
export async function preload(
  disk: DiskView,
  folders: MemoryFolders,
  project: string | undefined,
  isNeeded: () => boolean,
): Promise<void> {
  const scratch: Snapshot = { memories: [], searched: [], indexes: new Map(), diagnostics: [] };
  for (const [scope, folder] of folders) {
    for (const [index, file] of markdownFiles(disk, folder, () => {}).entries()) {
      if (index % FILES_PER_SLICE === 0) await nextTick();
      if (!isNeeded()) return;
      addFile(disk, scope, project, file, scratch);
    }
  }
}

/** Each is named by its path in the folder. */
export function markdownFiles(disk: DiskView, path: string, report: Report, prefix = ""): Place[] {
  const folder = disk.probe(path);
  try {
    const children = folder ? disk.children(folder) : [];
    return children.flatMap((child) => {
      const original = /conflict/i.test(child.name) ? child.name.replace(CONFLICT_MARK, "") : child.name;
      if (original !== child.name && children.some(({ name }) => name === original)) {
        const cause = `It is a sync program's copy of ${original}, so it is not used.`;
        report(aboutFile("warning", "conflict-copy", child.path, cause, "Merge the two, and delete the copy."));
        return [];
      }
      const name = prefix + child.name;
      if (child.name === PLUGIN_MARK) return [];
      if (child.kind === "folder")
        return name.split("/").length < DEEPEST ? markdownFiles(disk, child.path, report, `${name}/`) : [];
      return child.kind === "file" && /\.md$/i.test(name) ? (prefix ? { ...child, name } : child) : [];
    });
  } catch (error) {
    report(unreadable(path, toFileError(path, error)));
    return [];
  }
}

function addFile(
  disk: DiskView,
  scope: MemoryScope,
  project: string | undefined,
  file: Place,
  snapshot: Snapshot,
): void {
  const content = disk.read(file, LIMITS.file);
  if (content.error) return void snapshot.diagnostics.push(unreadable(file.path, content.error));
  const isIndex = file.name.toUpperCase() === INDEX_FILE.toUpperCase();
  let memory = parsed.get(content);
  if (memory?.path !== file.path) {
    const text = isIndex ? typedLines(content.text).join("\n") : content.text;
    memory = readMemory(
      { file: isIndex ? INDEX_FILE : file.name, scope, path: file.path, modified: content.stamp.mtimeMs ?? 0, text },
      project,
    );
    parsed.set(content, memory);
  }
  if (isIndex) snapshot.indexes.set(scope, content.text);
  else snapshot.memories.push(memory);
  if (isSearched(memory)) snapshot.searched.push(memory);
}

/** MEMORY.md counts only if a person has typed notes into it. */
export function isSearched({ file, content }: Memory): boolean {
  return file.toUpperCase() !== INDEX_FILE.toUpperCase() || /^[^#\s]/m.test(content);
}
