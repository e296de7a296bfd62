import { bestMatches, type ItemWords } from "../base/search/best-matches.ts";
import { count, paragraphs } from "../base/text/lines.ts";
import type { Reach } from "../hosts/reach.ts";
import type { Catalog } from "../library/catalog.ts";
import { type Entry, isInvocable } from "../library/entry.ts";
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

const HOW_TO_USE =
  "These of the user's may fit this message. To use one, call that tool of Kitbag's MCP server with its name:";

/** The person's skills, commands and agents that a model may use, and that the host does not list by itself. */
function unlisted(catalog: Catalog, reach: Reach | undefined): Entry[] {
  return [...catalog.invocables.entries, ...catalog.agents.entries].filter(
    (entry) => isOffered(entry) && entry.source.scope !== "builtin" && !isListedByHost(catalog, reach, entry),
  );
}

function entryKey({ kind, name }: Entry): string {
  return `${kind} ${name}`;
}

/** A project's descriptions are its text too. A download's are not held back, since the person asked for it by name. */
function mayBeNamed({ source }: Entry): boolean {
  return source.trusted || source.download !== undefined;
}

/** For a host that hides tool descriptions: the skills, commands and agents, and how to load them. */
export function addLibrary(draft: Draft, catalog: Catalog): void {
  const all = unlisted(catalog, draft.audience.reach).filter((entry) => !draft.isTold(entryKey(entry)));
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

/** An entry that could be named with a prompt. It is plain data, so that the bridge can keep a list of them. */
export interface Suggestion {
  key: string;
  name: string;
  words: ItemWords;
  line: string;
  /** Whether the prompt starts with its slash command. */
  isTyped?: boolean;
}

/** The name of the slash command that a prompt starts with. */
export function typedCommand(prompt: string): string | undefined {
  return /^\s*\/([\w:.-]+)/.exec(prompt)?.[1];
}

/** The entries that a host's model knows of neither from its tools nor from the host. */
export function suggestionsIn(catalog: Catalog, reach: Reach | undefined, typedName?: string): Suggestion[] {
  const described = new Set(
    reach?.defersTools ? [] : Object.values(listingOf(catalog, reach)).flatMap(({ shown }) => shown),
  );
  const typed = typedName && catalog.invocables.find(typedName);
  return unlisted(catalog, reach)
    .filter((entry) => mayBeNamed(entry) && !described.has(entry))
    .map((entry) => ({
      key: entryKey(entry),
      name: entry.name,
      words: { title: [entry.name], body: [entry.description, (isInvocable(entry) && entry.whenToUse) || ""] },
      line: `${entryLine(entry, 400)} (${entry.kind === "agent" ? "spawn_agent" : "use_skill"})`,
      isTyped: entry === typed || undefined,
    }));
}

/** The few of these that match a prompt well, and that the model has not been told of. */
export function addSuggestions(draft: Draft, all: Suggestion[], prompt: string): void {
  const untold = all.filter(({ key }) => !draft.isTold(key));
  const matches = bestMatches(untold, prompt, ({ words }) => words, CANDIDATES);
  const chosen = [...new Set([...untold.filter(({ isTyped }) => isTyped), ...matches])].slice(0, MOST_SUGGESTED);
  if (chosen.length === 0) return;
  const text = [HOW_TO_USE, ...chosen.map(({ line }) => line)].join("\n");
  draft.add({ label: chosen.map(({ name }) => name).join(", "), keys: chosen.map(({ key }) => key), text });
}
