import { normaliseKey } from "../base/frontmatter/keys.ts";
import { isObject } from "../base/json.ts";
import { paragraphs } from "../base/text/lines.ts";
import { didYouMean } from "../base/text/near-names.ts";
import type { HookOutcome, HookResult } from "./hook.ts";
import { holdsOnlyText, withResponseText } from "./tool-response.ts";

const KEYS: (keyof HookResult)[] = [
  ...(["modifiedMessage", "modifiedResponse", "modifiedArgs", "modifiedResult"] as const),
  ...(["extraMessages", "additionalContext", "notice"] as const),
  ...(["blockAction", "blockReason", "permission", "endTurn", "stopChain"] as const),
];
const SPELLINGS = new Map(KEYS.map((key) => [normaliseKey(key), key]));

/** What a hook returned, with keys in any spelling. One that means nothing may be a guard's misspelt answer, so it is reported. */
export function readResult(returned: unknown, name: string): HookResult {
  if (!isObject(returned)) return {};
  const result: Record<string, unknown> = Object.fromEntries(KEYS.map((key) => [key, returned[key]]));
  const notices = texts(returned.notice);
  for (const [written, value] of Object.entries(returned)) {
    const key = SPELLINGS.get(normaliseKey(written));
    // In wyn360's hooks these are for the person, and `extraMessages` are for the model.
    if (written === "extra_messages") notices.push(...texts(value));
    else if (key) result[key] ??= value;
    else if (value !== undefined) {
      const fix = didYouMean(written, KEYS, `The keys are ${KEYS.join(", ")}.`);
      notices.push(`The hook ${name} returned the unknown key "${written}", which has no effect. ${fix}`);
    }
  }
  return { ...result, notice: notices.join("\n") };
}

/** Hooks are often plain JavaScript, so a field of the wrong type is passed over. */
export function applyResult(outcome: HookOutcome, result: HookResult, name: string): void {
  if (typeof result.modifiedMessage === "string") outcome.message = result.modifiedMessage;
  if (typeof result.modifiedResponse === "string") outcome.response = result.modifiedResponse;
  if (typeof result.modifiedResult === "string" && result.modifiedResult !== outcome.toolResult) {
    outcome.toolResult = result.modifiedResult;
    // A later hook must not find, in the data, what an earlier one took out of the text.
    const { toolResponse } = outcome;
    outcome.toolResponse = holdsOnlyText(toolResponse)
      ? withResponseText(toolResponse, result.modifiedResult)
      : undefined;
  }
  if (isObject(result.modifiedArgs)) outcome.toolArgs = result.modifiedArgs;
  outcome.additionalContext.push(...texts(result.additionalContext));
  outcome.extraMessages.push(...texts(result.extraMessages));
  outcome.notices.push(...texts(result.notice));
  if (outcome.permission !== "ask") outcome.permission = result.permission ?? outcome.permission;
  if (result.permission === "ask") outcome.askReason ??= texts(result.blockReason)[0];
  outcome.endTurn ||= result.endTurn === true;
  if (!result.blockAction && result.endTurn !== true) return;
  outcome.blocked = true;
  const reason = texts(result.blockReason)[0] ?? `Blocked by the hook ${name}.`;
  outcome.blockReason = paragraphs(outcome.blockReason, reason);
  outcome.incidents.push({ hook: name, kind: "blocked", reason });
}

function texts(value: unknown): string[] {
  return [value]
    .flat()
    .map((item) => (isObject(item) ? item.content : item))
    .filter((item): item is string => typeof item === "string" && item.trim() !== "");
}
