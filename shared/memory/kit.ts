import { type Library, openLibrary } from "../library/catalog.ts";
import type { Settings } from "../settings/settings.ts";
import { MemoryStore } from "./store.ts";

/** A person's library and memory. */
export interface Kit {
  settings: Settings;
  library: Library;
  memory: MemoryStore;
}

export function openKit(settings: Settings): Kit {
  const library = openLibrary(settings);
  return { settings, library, memory: new MemoryStore(library) };
}
