import { asList } from "../../shared/base/json.ts";
import { clip } from "../../shared/base/text/lines.ts";
import { chatBriefing } from "../../shared/conversation/own-briefing.ts";
import type { Turn } from "../../shared/conversation/turn.ts";
import type { Connection } from "../../shared/mcp/connection.ts";
import { callTool } from "../../shared/mcp/remote-tools.ts";
import { type Found, formatRecalled } from "../../shared/memory/presentation.ts";

const RECALLED = 5;
const CANDIDATES = 20;
const SELECTOR = `You choose which saved memories would help with a message. Answer with a JSON list of at most ${RECALLED} file names, best first, or [] if none would.`;

/** The standing preferences and the memories that bear on a message, less those that the model has been given already. */
export async function recall(
  kitbag: Connection,
  turn: Turn,
  message: string,
  letsModelSelect: boolean,
): Promise<string[]> {
  if (!letsModelSelect) return chatBriefing(turn, message);
  const query = clip(message, 4000);
  const result = await callTool(kitbag, "search_memory", { query, limit: CANDIDATES }, turn.signal).catch(
    () => undefined,
  );
  const candidates = (asList(result?.structuredContent?.memories) as Found[]).filter(({ from }) => !from);
  const chosen = candidates.length > 0 ? await select(turn, query, candidates).catch(() => candidates) : [];
  const keyOf = ({ scope, file, content }: Found): string => `${scope}/${file} ${content}`;
  const fresh = chosen.slice(0, RECALLED).filter((memory) => !turn.history.seen.has(keyOf(memory)));
  for (const memory of fresh) turn.history.seen.add(keyOf(memory));
  return [...chatBriefing(turn, undefined), ...(fresh.length > 0 ? [formatRecalled(fresh)] : [])];
}

/** Rejects when the model's answer cannot be used. */
async function select({ catalog, signal, emit }: Turn, message: string, candidates: Found[]): Promise<Found[]> {
  const list = candidates.map(({ file, type, description }) => `- ${file} (${type}): ${description}`).join("\n");
  const { askOnce } = await import("../../shared/conversation/ask-once.ts");
  const answer = await askOnce(catalog, {
    system: SELECTOR,
    question: `Message:\n${message}\n\nMemories:\n${list}`,
    model: "haiku",
    signal,
    emit: (event) => event.type === "usage" && emit(event),
  });
  const named = candidates
    .filter(({ file }) => answer.includes(file))
    .sort((a, b) => answer.indexOf(a.file) - answer.indexOf(b.file));
  if (named.length === 0 && !/\[\s*\]/.test(answer)) throw new Error("The answer names no memory.");
  return named;
}
