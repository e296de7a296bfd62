import { stripBom } from "../base/files/decode.ts";
import { readBytes, storedText } from "../base/files/read.ts";
import { LIMITS } from "../base/limits.ts";
import { DiskView } from "../base/watch/disk-view.ts";
import type { MemoryFolders } from "./folders.ts";
import { INDEX_FILE, typedLines } from "./index-file.ts";
import type { Stored } from "./memory.ts";
import { markdownFiles } from "./snapshot.ts";

export type MemoryFile = Pick<Stored, "file" | "scope" | "path">;

/** For a process that looks at the memories once, and so has no use for a store that parses and watches them all. */
export function memoryFiles(folders: MemoryFolders): MemoryFile[] {
  const disk = new DiskView();
  return [...folders].flatMap(([scope, folder]) =>
    markdownFiles(disk, folder, () => {}).map(({ name, path }) => ({ file: name, scope, path })),
  );
}

/** Undefined if it cannot be read, which `kitbag check` reports. */
export function readStored({ file, scope, path }: MemoryFile): Stored | undefined {
  try {
    const { bytes, stats } = readBytes(path, LIMITS.file);
    const whole = stripBom(storedText(path, bytes).text);
    const text = file.toUpperCase() === INDEX_FILE.toUpperCase() ? typedLines(whole).join("\n") : whole;
    return { file, scope, path, text, modified: stats.mtimeMs };
  } catch {
    return undefined;
  }
}
