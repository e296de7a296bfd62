import { basename, dirname } from "node:path";
import { memoise } from "../base/memoise.ts";
import { oneLine } from "../base/text/lines.ts";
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
  const list = (entries: Entry[], room: number): string => {
    const offered = entries.filter(isOffered);
    const own = offered.filter((entry) => !isListedByHost(catalog, entry));
    return (
      fit(own, room) +
      (own.length < offered.length ? "\nThose that you know from elsewhere work here too, by name." : "")
    );
  };
  const skillText = list(catalog.invocables.entries, budget - list(catalog.agents.entries, budget / 3).length);
  return { invocables: skillText, agents: list(catalog.agents.entries, budget - skillText.length) };
});

/** Whether the host has told its model of this file already, or of a copy of it. */
function isListedByHost({ settings: { listedByHost }, entries }: Catalog, entry: Entry): boolean {
  if (!listedByHost) return false;
  const isListed = ({ kind, source, guest, path, folder, shadowedBy }: Entry): boolean => {
    // Hosts know only `skills/NAME/SKILL.md`.
    const isUsual = kind !== "skill" || (folder !== undefined && /^skills?$/.test(basename(dirname(folder.path))));
    const tool =
      guest ?? (source.plugin ? "plugins" : (/[\\/]\.(agents|wyn360)[\\/]skills[\\/]/.exec(path)?.[1] ?? "claude"));
    const kinds: Partial<Record<string, string[]>> = listedByHost;
    return (
      isUsual &&
      !source.isNamed &&
      source.scope !== "builtin" &&
      (guest !== undefined || !shadowedBy) &&
      kinds[kind]?.includes(tool) === true
    );
  };
  return isListed(entry) || copiesIn(entries).get(entry.path)?.some(isListed) === true;
}

const copiesIn = memoise((entries: Entry[]): Map<string | undefined, Entry[]> => {
  const copies = new Map<string | undefined, Entry[]>();
  for (const copy of entries.filter(({ isCopy }) => isCopy))
    copies.set(copy.shadowedBy, [...(copies.get(copy.shadowedBy) ?? []), copy]);
  return copies;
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
