import type { ItemWords } from "../base/search/best-matches.ts";
import { bestMatches } from "../base/search/best-matches.ts";
import { count, paragraphs } from "../base/text/lines.ts";
import type { Catalog } from "../library/catalog.ts";
import type { Entry } from "../library/entry.ts";
import { isInvocable } from "../library/entry.ts";
import { isOffered } from "../library/search.ts";
import { trustCommand } from "../settings/trust.ts";
import type { Draft } from "./draft.ts";
import { entryLine, isListedByHost, listingOf } from "./listing.ts";

const MOST_SUGGESTED = 3;
const CANDIDATES = 12;
/** Less than this leaves the list to the suggestions at each prompt. */
const LEAST_LIST = 200;
const HOW_TO_LOAD =
  "Kitbag's MCP server has the user's library. When a task fits a skill or a command, or the user types /NAME, call its tool use_skill with that name, and follow what it returns. Its tool spawn_agent hands a task to an agent, and search_library finds more.";

function entryKey({ kind, name }: Entry): string {
  return `${kind} ${name}`;
}

/** A project's descriptions are its text too. A download's are not held back, since the person asked for it by name. */
function mayBeNamed({ source }: Entry): boolean {
  return source.trusted || source.download !== undefined;
}

/** For a host that hides tool descriptions: the skills, commands and agents, and how to load them. */
export function addLibrary(draft: Draft, catalog: Catalog): void {
  const all = [...catalog.invocables.entries, ...catalog.agents.entries].filter(
    (entry) =>
      isOffered(entry) &&
      entry.source.scope !== "builtin" &&
      !isListedByHost(catalog, draft.audience.reach, entry) &&
      !draft.isTold(entryKey(entry)),
  );
  const fix = trustCommand(catalog.settings);
  const held = all.filter((entry) => !mayBeNamed(entry));
  if (held.length > 0)
    draft.leaveOut(
      `the project's ${held.map(({ name }) => name).join(", ")}`,
      `They are not trusted. To list them, run: ${fix}`,
      fix,
    );
  const wanted = new Set<Entry>(all.filter(mayBeNamed));
  if (wanted.size === 0) return;
  const budget = Math.min(catalog.settings.catalogBudget, draft.room - HOW_TO_LOAD.length - 250);
  if (budget < LEAST_LIST) {
    draft.leaveOut("the library", "Its list does not fit. Entries that match a prompt come with that prompt.");
    draft.addSection(HOW_TO_LOAD, HOW_TO_LOAD.length);
    return;
  }
  const { invocables, agents } = listingOf(catalog, { budget, isWanted: (entry) => wanted.has(entry) });
  const shown = [...invocables.shown, ...agents.shown];
  const text = paragraphs(
    HOW_TO_LOAD,
    invocables.shown.length > 0 && `Skills and commands:\n${invocables.text}`,
    agents.shown.length > 0 && `Agents:\n${agents.text}`,
  );
  draft.add({ label: `${count(shown.length, "entry", "entries")} of the library`, keys: shown.map(entryKey), text });
  if (shown.length < wanted.size)
    draft.leaveOut(
      `${wanted.size - shown.length} more of the library`,
      "They do not fit. One that matches a prompt comes with that prompt.",
    );
}

/** The few entries that match a prompt well, of those that the model has not been told of. `described` it knows from the tools. */
export function addSuggestions(draft: Draft, catalog: Catalog, prompt: string, described: Entry[]): void {
  const known = new Set(described);
  const unknown = [...catalog.invocables.entries, ...catalog.agents.entries].filter(
    (entry) =>
      !known.has(entry) &&
      !draft.isTold(entryKey(entry)) &&
      entry.source.scope !== "builtin" &&
      isOffered(entry) &&
      mayBeNamed(entry) &&
      !isListedByHost(catalog, draft.audience.reach, entry),
  );
  const typed = catalog.invocables.find(/^\s*\/([\w:.-]+)/.exec(prompt)?.[1] ?? "");
  const wordsOf = (entry: Entry): ItemWords => ({
    title: [entry.name],
    body: [entry.description, (isInvocable(entry) && entry.whenToUse) || ""],
  });
  const matches = bestMatches(unknown, prompt, wordsOf, CANDIDATES);
  const chosen = [...new Set([...unknown.filter((entry) => entry === typed), ...matches])].slice(0, MOST_SUGGESTED);
  if (chosen.length === 0) return;
  const lines = chosen.map(
    (entry) => `${entryLine(entry, 400)} (${entry.kind === "agent" ? "spawn_agent" : "use_skill"})`,
  );
  const text = `These of the user's may fit this message. To use one, call that tool of Kitbag's MCP server with its name:\n${lines.join("\n")}`;
  draft.add({ label: chosen.map(({ name }) => name).join(", "), keys: chosen.map(entryKey), text });
}
