import { bestMatches, keywordsOf } from "../base/search/best-matches.ts";
import type { MemoryFolders } from "./folders.ts";
import type { Memory } from "./memory.ts";
import { readMemory } from "./memory.ts";
import { memoryFiles, readStored } from "./quick-read.ts";

const CANDIDATES = 40;

/** The memories that match a prompt well, best first. It reads every file, and so has no cache to go stale. */
export function recall(folders: MemoryFolders, prompt: string, project: string | undefined): Memory[] {
  if (keywordsOf(prompt).size === 0) return [];
  return bestMatches(
    memoryFiles(folders).flatMap((file) => readStored(file) ?? []),
    prompt,
    {
      candidates: CANDIDATES,
      // Parsing costs more than all the rest, so words are counted in the text as it is stored.
      textOf: ({ file, text }) => `${file} ${text}`,
      read(stored) {
        const memory = readMemory(stored, project);
        return {
          item: memory,
          title: [memory.name, memory.description, String(memory.fields.tags ?? "")],
          body: [memory.content],
        };
      },
    },
  );
}
