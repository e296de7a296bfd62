import { KitbagError } from "../base/errors.ts";
import { memoise } from "../base/memoise.ts";
import { SearchIndex } from "../base/search/search-index.ts";
import type { Catalog } from "./catalog.ts";
import { type Entry, type Invocable, isInvocable, type Kind } from "./entry.ts";

const indexOf = memoise((catalog: Catalog): SearchIndex<Entry> => {
  const index = new SearchIndex<Entry>((entry) => [
    [[entry.name, ...(isInvocable(entry) ? entry.aliases : [])].join(" "), 3],
    [`${entry.description} ${(isInvocable(entry) && entry.whenToUse) || ""}`, 1],
  ]);
  for (const entry of catalog.entries.filter(isOffered)) index.add(entry);
  return index;
});

/** Whether the model is told of this entry. */
export function isOffered(entry: Entry): boolean {
  if (entry.isCopy || (entry.shadowedBy && entry.source.scope === "builtin")) return false;
  return !("modelInvocable" in entry) || entry.modelInvocable;
}

/** The entries that the model may see, best match first. With no query, in the catalog's order. */
export function searchLibrary(catalog: Catalog, query: string, kind?: Kind): Entry[] {
  const offered = catalog.entries.filter(isOffered);
  const isWanted = (entry: Entry): boolean => !kind || entry.kind === kind;
  const phrase = query.trim().toLowerCase();
  if (phrase === "") return offered.filter(isWanted);
  const exact = offered.filter(({ name }) => name.toLowerCase() === phrase);
  const partial = offered.filter(({ name }) => name.toLowerCase().includes(phrase));
  return [...new Set([...exact, ...indexOf(catalog).search(query, offered.length), ...partial])].filter(isWanted);
}

/** A skill or command that the model asks for by name. */
export function findForModel(catalog: Catalog, name: string): Invocable {
  const entry = catalog.invocables.get(name, "Find one with search_library.", isOffered);
  if (entry.modelInvocable) return entry;
  throw new KitbagError(
    `Only the user may invoke ${entry.name} (disable-model-invocation). Ask them to run /${entry.name}.`,
  );
}
