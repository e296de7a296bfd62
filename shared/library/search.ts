import { SearchIndex } from "../search/search-index.ts";
import type { Catalog } from "./catalog.ts";
import { type Entry, isInvocable, type Kind } from "./entry.ts";

const indexes = new WeakMap<Catalog, SearchIndex<Entry>>();

/** Whether the model is told of this entry. */
export function isOffered(entry: Entry): boolean {
  if (entry.shadowedBy && entry.source.scope === "builtin") return false;
  return !("modelInvocable" in entry) || entry.modelInvocable;
}

/** The entries that the model may see, best match first. With no query, in the catalog's order. */
export function searchLibrary(catalog: Catalog, query: string, kind?: Kind): Entry[] {
  const offered = catalog.entries.filter(isOffered);
  const isWanted = (entry: Entry): boolean => !kind || entry.kind === kind;
  const phrase = query.trim().toLowerCase();
  if (phrase === "") return offered.filter(isWanted);
  let index = indexes.get(catalog);
  if (!index) {
    index = new SearchIndex<Entry>((entry) => [
      [[entry.name, ...(isInvocable(entry) ? entry.aliases : [])].join(" "), 3],
      [`${entry.description} ${(isInvocable(entry) && entry.whenToUse) || ""}`, 1],
    ]);
    for (const entry of offered) index.add(entry);
    indexes.set(catalog, index);
  }
  const exact = offered.filter(({ name }) => name.toLowerCase() === phrase);
  const partial = offered.filter(({ name }) => name.toLowerCase().includes(phrase));
  return [...new Set([...exact, ...index.search(query, offered.length), ...partial])].filter(isWanted);
}
