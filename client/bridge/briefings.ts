// Hands the briefing to a host's hooks, and keeps in the conversation's notes what has been told.

import { join } from "node:path";
import { cacheFolder } from "../../shared/base/files/cache.ts";
import { cachedWhileUnchanged } from "../../shared/base/files/looks.ts";
import { quickHash } from "../../shared/base/text/hashes.ts";
import { paragraphs } from "../../shared/base/text/lines.ts";
import type { Audience, Briefing } from "../../shared/briefing/draft.ts";
import type { Suggestion } from "../../shared/briefing/library.ts";
import type { Call } from "../../shared/gate/gate.ts";
import { openLibrary } from "../../shared/library/catalog.ts";
import { KINDS } from "../../shared/library/entry.ts";
import { accessOfCall } from "../../shared/permissions/known-tools.ts";
import { filesTouchedBy } from "../../shared/permissions/named-files.ts";
import { type BridgeContext, IN_BRIDGE } from "./context.ts";

export const RULES = ["rule"] as const;

type Brief = (audience: Audience) => Briefing;

/** The hooks' own context, with the briefing for a conversation's start before it. */
export async function withStartBriefing(bridged: BridgeContext, context: string): Promise<string> {
  const { notes } = bridged;
  const { briefAtStart } = await import("../../shared/briefing/briefing.ts");
  const catalog = bridged.catalogWith(KINDS);
  const { text, trustFixes } = deliver(bridged, context, (audience) => briefAtStart(catalog, audience));
  // What was held back comes with the first prompt after the person has trusted it.
  notes.set({ briefingDue: trustFixes.length > 0 ? "at a prompt" : "" });
  return paragraphs(text, context);
}

export async function withPromptBriefing(bridged: BridgeContext, context: string, prompt: string): Promise<string> {
  const { briefForPrompt } = await import("../../shared/briefing/briefing.ts");
  const start = bridged.notes.facts.briefingDue ? await withStartBriefing(bridged, "") : "";
  const suggestions = await suggestionsFor(bridged, prompt);
  const { text } = deliver(bridged, paragraphs(start, context), (audience) =>
    briefForPrompt(bridged.gate.catalog, audience, prompt, suggestions),
  );
  return paragraphs(start, text, context);
}

/** Reading every skill would be a third of a prompt's time, so the list is kept for as long as their files are unchanged. */
async function suggestionsFor({ host, gate, catalogWith }: BridgeContext, prompt: string): Promise<Suggestion[]> {
  const { suggestionsIn, typedCommand } = await import("../../shared/briefing/library.ts");
  const typed = typedCommand(prompt);
  if (typed) return suggestionsIn(catalogWith(KINDS), host.reach, typed);
  const { settings } = gate.catalog;
  const path = join(cacheFolder(settings.kitbagHome), `suggestions-${quickHash(`${host.name} ${settings.project}`)}`);
  const key = quickHash(JSON.stringify({ ...settings, env: { ...settings.env, [IN_BRIDGE]: "" } }));
  // The library is opened anew, since the looks of an earlier scan were not noted.
  return cachedWhileUnchanged(path, key, () => suggestionsIn(openLibrary(settings).current, host.reach));
}

export async function withFileBriefing(bridged: BridgeContext, context: string, calls: Call[]): Promise<string> {
  const { gate, notes } = bridged;
  const { briefForFiles } = await import("../../shared/briefing/touched.ts");
  // A host may compact in the middle of a turn.
  const texts = [notes.facts.briefingDue === "now" ? await withStartBriefing(bridged, context) : context];
  for (const { name, input, folder = gate.policy.cwd } of calls) {
    const access = accessOfCall(name, input);
    const files = await filesTouchedBy(access, { ...gate.policy, cwd: folder });
    const brief: Brief = (audience) =>
      briefForFiles(bridged.catalogWith(RULES), audience, gate.policy, files, access.tool);
    if (files.length > 0) texts.push(deliver(bridged, paragraphs(...texts), brief).text);
  }
  return paragraphs(...texts);
}

/**
 * For a host with no event for a subagent's start, the rules go into the task. Its calls then come under the main
 * conversation's id, so that one's notes are put aside until `endSubagent`.
 */
export async function taskWithRules(bridged: BridgeContext, task: string): Promise<string> {
  const { notes, event } = bridged;
  notes.set({ parentRecalled: notes.facts.parentRecalled ?? notes.facts.recalled, recalled: [] });
  const { briefAtStart } = await import("../../shared/briefing/briefing.ts");
  const asSubagent = { ...bridged, event: { ...event, agent: { id: "", type: "" } } };
  return paragraphs(
    deliver(asSubagent, "", (audience) => briefAtStart(bridged.catalogWith(RULES), audience)).text,
    task,
  );
}

export function endSubagent({ notes }: BridgeContext): void {
  if (notes.facts.parentRecalled) notes.set({ recalled: notes.facts.parentRecalled, parentRecalled: null });
}

/** The model has lost what it was told. */
export function forgetBriefings({ notes }: BridgeContext): void {
  notes.set({ recalled: [], briefingDue: "now", hasCompacted: true });
}

function deliver({ host, event, notes, warnings, recorder }: BridgeContext, beside: string, brief: Brief): Briefing {
  const { reach, title } = host;
  const told = new Set(notes.facts.recalled);
  const audience = {
    reach,
    isSubagent: event.agent !== undefined,
    recordId: recorder?.id,
    told,
    room: (reach.hookContext ?? 0) - beside.length - 2,
  };
  const first = brief(audience);
  const lost = notes.claim(first.keys);
  for (const fix of first.trustFixes)
    warnings.push(`Kitbag has rules or skills that it does not give ${title}'s model until you run: ${fix}`);
  return lost.length === 0 ? first : brief({ ...audience, told: new Set([...told, ...lost]) });
}
