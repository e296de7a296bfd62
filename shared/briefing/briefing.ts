// The one place that decides what a model is told without asking, and when. It changes nothing.

import { paragraphs, sizeAsSent } from "../base/text/lines.ts";
import { type Reach, UNKNOWN_HOST } from "../hosts/reach.ts";
import type { Catalog } from "../library/catalog.ts";
import { type Audience, type Briefing, Draft } from "./draft.ts";
import { addHistory } from "./history.ts";
import { addLibrary, addSuggestions, suggestionsIn, typedCommand } from "./library.ts";
import { type List, listingOf } from "./listing.ts";
import { addPreferences, addRecalled } from "./preferences.ts";
import { addStandingRules, addStyle } from "./rules.ts";

/** When a conversation starts, or has been compacted. */
export function briefAtStart(catalog: Catalog, audience: Audience): Briefing {
  const draft = new Draft(audience);
  const { reach, isSubagent } = audience;
  if (!isSubagent) addPreferences(draft, catalog);
  if (!isSubagent) addHistory(draft, catalog);
  if (reach !== UNKNOWN_HOST) addStandingRules(draft, catalog);
  if (reach && reach !== UNKNOWN_HOST && !isSubagent) addStyle(draft, catalog);
  if (reach?.defersTools && !isSubagent) addLibrary(draft, catalog);
  return draft.finish();
}

/** What the chat gives with a message. Its rules are in its system prompt, and its library in its tools. */
export function briefForChat(catalog: Catalog, audience: Audience, message: string | undefined): Briefing {
  const draft = new Draft(audience);
  addHistory(draft, catalog);
  if (message !== undefined && !draft.isTold("preferences")) addPreferences(draft, catalog);
  draft.markTold(["preferences"]);
  if (message !== undefined) addRecalled(draft, catalog, message);
  return draft.finish();
}

/** With `suggestions`, the catalog need have no entries. */
export function briefForPrompt(
  catalog: Catalog,
  audience: Audience,
  prompt: string,
  suggestions = suggestionsIn(catalog, audience.reach, typedCommand(prompt)),
): Briefing {
  const draft = new Draft(audience);
  addRecalled(draft, catalog, prompt);
  addSuggestions(draft, suggestions, prompt);
  return draft.finish();
}

/** What a server tells a host's model. With no bridge, the start's briefing goes by the channel that the host shows. */
export function briefFromServer(catalog: Catalog, reach: Reach, isBridged: boolean): ServerBriefing {
  const { features, catalogBudget, inheritedDepth } = catalog.settings;
  const guidance = [
    "When a task fits one of the user's skills, or they type /NAME, call use_skill.",
    `Call search_memory when past facts may matter${features.memoryWrites ? ", save_memory to keep one" : ""}.`,
    "Their rules are at rule://.",
  ].join(" ");
  const isDue = !isBridged && inheritedDepth === 0;
  const inDescription = isDue && !reach.instructions && !reach.defersTools;
  const room = inDescription
    ? catalogBudget / 2
    : (reach.instructions ?? UNKNOWN_HOST.instructions ?? 0) - guidance.length - 2;
  // A team's server has nobody's preferences to give.
  const standing = (): Briefing | undefined =>
    isDue ? briefAtStart(catalog, { reach, isSubagent: !features.personalFolders, told: new Set(), room }) : undefined;
  const preface = inDescription ? paragraphs(guidance, standing()?.text) : "";
  return {
    instructions: () => paragraphs(guidance, !inDescription && standing()?.text),
    preface,
    listing: () => listingOf(catalog, { ...reach, budget: catalogBudget - sizeAsSent(preface) }),
    standing,
  };
}

export interface ServerBriefing {
  instructions(): string;
  /** What goes first in the description of `use_skill`. */
  preface: string;
  listing(): Record<"invocables" | "agents", List>;
  standing(): Briefing | undefined;
}
