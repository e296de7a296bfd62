import { memoise } from "../memoise.ts";
import { oneLine } from "../text/lines.ts";
import type { Catalog } from "./catalog.ts";
import { type Entry, isInvocable } from "./entry.ts";
import { isOffered } from "./search.ts";

/** A description is shortened before an entry is left out, down to where it stops being of use. */
const DESCRIPTION_LENGTHS = [1024, 400, 200, 100];

function entryLine(entry: Entry, length: number): string {
  const hint = isInvocable(entry) && entry.hint ? ` ${oneLine(entry.hint, 60)}` : "";
  const uses = isInvocable(entry) ? [entry.whenToUse, entry.paths.length > 0 && `(for ${entry.paths.join(", ")})`] : [];
  return `- ${entry.name}${hint}: ${oneLine([entry.description, ...uses].filter(Boolean).join(" ").slice(0, 4096), length)}`;
}

/** What the model is told of the library, within one budget. Agents get a third of it, and what skills leave. */
export const listingOf = memoise((catalog: Catalog): { invocables: string; agents: string } => {
  const budget = catalog.settings.catalogBudget;
  const [invocables = [], agents = []] = [catalog.invocables.entries, catalog.agents.entries].map((entries: Entry[]) =>
    entries.filter(isOffered),
  );
  const skillText = fit(invocables, budget - fit(agents, budget / 3).length);
  return { invocables: skillText, agents: fit(agents, budget - skillText.length) };
});

function fit(entries: Entry[], budget: number): string {
  let lines: string[] = [];
  for (const length of DESCRIPTION_LENGTHS) {
    lines = [];
    let size = 0;
    for (const entry of entries) {
      const line = entryLine(entry, length);
      // Measured as it is sent, where a quote or a line break takes two characters.
      size += JSON.stringify(line).length;
      if (size > budget) break;
      lines.push(line);
    }
    if (lines.length === entries.length) return lines.join("\n") || "(none)";
  }
  lines.pop();
  return [...lines, `Showing ${lines.length} of ${entries.length}. Find the rest with search_library.`].join("\n");
}
