// The briefing, for Kitbag's own chat and agents.

import { memoise } from "../base/memoise.ts";
import { localDay } from "../base/text/lines.ts";
import { briefAtStart, briefForChat } from "../briefing/briefing.ts";
import type { Briefing } from "../briefing/draft.ts";
import { briefForFiles } from "../briefing/touched.ts";
import type { Catalog } from "../library/catalog.ts";
import type { Access } from "../permissions/access.ts";
import { filesTouchedBy } from "../permissions/named-files.ts";
import type { Policy } from "../permissions/policy.ts";
import type { Turn } from "./turn.ts";

const ROOM = Number.POSITIVE_INFINITY;

/** The rules of a system prompt, which outlasts compacting. */
export function standingRules(catalog: Catalog): Briefing {
  return briefAtStart(catalog, { isSubagent: true, told: new Set(), room: ROOM });
}

const standingKeys = memoise((catalog: Catalog): string[] => standingRules(catalog).keys);

/** What the chat's model has not had since it was last compacted. With no message, that is only the history. */
export function chatBriefing({ catalog, history: { seen }, recorder }: Turn, message: string | undefined): string[] {
  const { text, keys } = briefForChat(catalog, { told: seen, room: ROOM, recordId: recorder?.id }, message);
  for (const key of keys) seen.add(key);
  return text ? [text] : [];
}

export function environmentNote({ cwd }: Policy): string {
  return `Working folder: ${cwd}\nPlatform: ${process.platform}\nDate: ${localDay(Date.now())}`;
}

/** The rules that a call's files bring, each only the first time. */
export async function rulesForCall({ catalog, state: { policy }, history }: Turn, access: Access): Promise<string[]> {
  const files = await filesTouchedBy(access, policy);
  if (files.length === 0) return [];
  const told = new Set([...standingKeys(catalog), ...history.seen]);
  const { text, keys } = briefForFiles(catalog, { told, room: ROOM }, policy, files, access.tool);
  for (const key of keys) history.seen.add(key);
  return text ? [text] : [];
}
