import { evidenceFor, keywordSetsOf } from "../base/search/best-matches.ts";
import { indexedMemories } from "./disk-index.ts";
import type { MemoryFolders } from "./folders.ts";
import { type Memory, readMemory } from "./memory.ts";
import { readStored } from "./quick-read.ts";
import { rankMemories } from "./ranking.ts";

const CANDIDATES = 40;

export interface Recalled {
  memory: Memory;
  /** The prompt's terms that brought it. */
  terms: string[];
}

/** The memories that match a prompt well, best first. Those of another project never do. */
export function recall(
  kitbagHome: string | undefined,
  folders: MemoryFolders,
  prompt: string,
  project: string | undefined,
  most: number,
): Recalled[] {
  // This comes first, so that even "Go on" takes a deleted memory out of the index.
  const counts = indexedMemories(kitbagHome, folders);
  const found = new Map<string, Recalled>();
  for (const wanted of keywordSetsOf(prompt))
    for (const file of rankMemories(
      counts,
      prompt.length > 2000 ? `${prompt.slice(0, 1000)} ${prompt.slice(-1000)}` : prompt,
      wanted,
      CANDIDATES,
    )) {
      const stored = found.size < most && !found.has(file.path) ? readStored(file) : undefined;
      const memory = stored && readMemory(stored, project);
      if (!memory || memory.from) continue;
      const { name, description, content, fields, keywords } = memory;
      const terms = evidenceFor(
        { title: [name, description, String(fields.tags ?? "")], body: [content], keywords },
        wanted,
        counts,
      );
      if (terms) found.set(file.path, { memory, terms });
    }
  return [...found.values()];
}
