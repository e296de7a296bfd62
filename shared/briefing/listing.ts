import { basename, dirname } from "node:path";
import { memoise } from "../base/memoise.ts";
import { oneLine, sizeAsSent } from "../base/text/lines.ts";
import type { Reach } from "../hosts/reach.ts";
import type { Catalog } from "../library/catalog.ts";
import { type Entry, isInvocable } from "../library/entry.ts";
import { isOffered } from "../library/search.ts";

/** A description is shortened before an entry is left out, down to where it stops being of use. */
const DESCRIPTION_LENGTHS = [1024, 400, 200, 100];

export function entryLine(entry: Entry, length: number): string {
  const hint = isInvocable(entry) && entry.hint ? ` ${oneLine(entry.hint, 60)}` : "";
  const uses = isInvocable(entry) ? [entry.whenToUse, entry.paths.length > 0 && `(for ${entry.paths.join(", ")})`] : [];
  return `- ${entry.name}${hint}: ${oneLine([entry.description, ...uses].filter(Boolean).join(" ").slice(0, 4096), length)}`;
}

/** Lines about some entries, and the entries that have a line. */
export interface List {
  text: string;
  shown: Entry[];
}

export interface ListingOptions extends Reach {
  budget?: number;
  isWanted?(entry: Entry): boolean;
}

/** The library in two lists, within one budget. Agents get a third of it, and what skills leave. */
export function listingOf(catalog: Catalog, options: ListingOptions = {}): Record<"invocables" | "agents", List> {
  const {
    budget = catalog.settings.catalogBudget,
    longestDescription = Number.POSITIVE_INFINITY,
    isWanted = () => true,
  } = options;
  const list = (entries: Entry[], room: number): List => {
    const offered = entries.filter((entry) => isOffered(entry) && isWanted(entry));
    const own = offered.filter((entry) => !isListedByHost(catalog, options, entry));
    // A description has a sentence before the list, and one after it.
    const { text, shown } = fit(own, Math.min(room, longestDescription - 250));
    return {
      shown,
      text: own.length < offered.length ? `${text}\nThose that you know from elsewhere work here too, by name.` : text,
    };
  };
  const invocables = list(catalog.invocables.entries, budget - list(catalog.agents.entries, budget / 3).text.length);
  return { invocables, agents: list(catalog.agents.entries, budget - invocables.text.length) };
}

/** The listing for Kitbag's own agents, which have no other. */
export const wholeListing = memoise((catalog: Catalog) => listingOf(catalog));

/** Whether the host has told its model of this file already, or of a copy of it. */
export function isListedByHost({ entries }: Catalog, reach: Reach | undefined, entry: Entry): boolean {
  const { lists, needsSkillName } = reach ?? {};
  if (!lists) return false;
  const isListed = ({ kind, source, guest, path, folder, shadowedBy, document }: Entry): boolean => {
    // Hosts know only `skills/NAME/SKILL.md`.
    const isUsual = kind !== "skill" || (folder !== undefined && /^skills?$/.test(basename(dirname(folder.path))));
    const tool =
      guest ?? (source.plugin ? "plugins" : (/[\\/]\.(agents|wyn360)[\\/]skills[\\/]/.exec(path)?.[1] ?? "claude"));

    return (
      isUsual &&
      !source.isNamed &&
      source.scope !== "builtin" &&
      (guest !== undefined || !shadowedBy) &&
      !(kind === "skill" && needsSkillName && !document.fields.name) &&
      [tool, `${source.scope} ${tool}`].some((place) => lists[kind]?.includes(place))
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

function fit(entries: Entry[], budget: number): List {
  let lines: string[] = [];
  for (const length of DESCRIPTION_LENGTHS) {
    lines = [];
    let size = 0;
    for (const entry of entries) {
      const line = entryLine(entry, length);
      size += sizeAsSent(line);
      if (size > budget) break;
      lines.push(line);
    }
    if (lines.length === entries.length) return { text: lines.join("\n") || "(none)", shown: entries };
  }
  lines.pop();
  const rest = `Showing ${lines.length} of ${entries.length}. Find the rest with search_library.`;
  return { text: [...lines, rest].join("\n"), shown: entries.slice(0, lines.length) };
}
