import { basename, join } from "node:path";
import { KitbagError, messageOf } from "../base/errors.ts";
import { readText } from "../base/files/read.ts";
import { LIMITS } from "../base/limits.ts";
import { appendWithinLimit, editIndex } from "./index-edit.ts";
import { INDEX_FILE, indexLine, pointedFile } from "./index-file.ts";
import type { MemoryScope } from "./kinds.ts";
import { type Memory, readMemory } from "./memory.ts";
import type { MemoryStore } from "./store.ts";

/** Gives a written memory its line, or the `own` lines that it had. Returns it as the store now holds it. */
export async function updateIndex(
  store: MemoryStore,
  folder: string,
  memory: Memory,
  earlier?: Memory,
  own: string[] = [],
): Promise<Memory> {
  const { file, scope } = memory;
  const line = indexLine(memory, file);
  const outdated = earlier && earlier !== memory ? indexLine(earlier, file) : undefined;
  const isGenerated = (candidate: string): boolean => {
    const target = pointedFile(candidate);
    // From the disk, since another process may have saved the file a moment ago.
    const source = target && target === basename(target) ? readFromDisk(folder, scope, target) : undefined;
    return source !== undefined && candidate === indexLine(source, source.file);
  };
  const edit = (lines: string[]): string[] => {
    const kept = lines.filter((other) => other !== outdated);
    return kept.some((other) => pointedFile(other) === file)
      ? kept
      : appendWithinLimit(kept, own.length > 0 ? own : [line], isGenerated);
  };
  try {
    await store.ownIndexWrite(folder, () => editIndex(folder, edit));
  } catch (error) {
    store.reread(folder, [file]);
    throw new KitbagError(`${file} is saved, but the index is not updated. ${messageOf(error)}`);
  }
  return store.reread(folder, [file, INDEX_FILE]).find((other) => other.path === memory.path) ?? memory;
}

function readFromDisk(folder: string, scope: MemoryScope, file: string): Memory | undefined {
  const path = join(folder, file);
  try {
    return readMemory({ file, scope, path, modified: 0, text: readText(path, LIMITS.file) });
  } catch {
    return undefined;
  }
}
