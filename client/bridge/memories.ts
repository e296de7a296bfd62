import type { Catalog } from "../../shared/library/catalog.ts";
import { memoryFolders, memoryProject } from "../../shared/memory/folders.ts";
import type { Memory } from "../../shared/memory/memory.ts";
import { capped, formatRecalled } from "../../shared/memory/presentation.ts";
import { recall } from "../../shared/memory/recall.ts";
import type { Notes } from "./notes.ts";

const MOST = 5;
const CHARACTERS = 4000;

/** The best matches for a prompt, less those that this conversation has had. One that was edited counts as new. */
export function recalledFor(catalog: Catalog, notes: Notes, prompt: string): string | undefined {
  const keyOf = ({ path, modified, text }: Memory): string => `${path} ${modified} ${text.length}`;
  const fresh = recall(memoryFolders(catalog), prompt, memoryProject(catalog))
    .slice(0, MOST)
    .filter((memory) => !notes.facts.recalled.includes(keyOf(memory)));
  notes.add("recalled", fresh.map(keyOf));
  return fresh.length > 0 ? formatRecalled(capped(fresh, prompt, CHARACTERS)) : undefined;
}
