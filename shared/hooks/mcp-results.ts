import { KitbagError } from "../base/errors.ts";
import { asList, asObject, asString, type JsonObject, parseObject } from "../base/json.ts";
import { paragraphs } from "../base/text/lines.ts";
import { addedText, type HookInput, type HookOutcome, WITHHELD } from "../pipeline/hook.ts";
import type { Guard } from "./guard.ts";

export function textIn(content: unknown): string {
  return asList(content)
    .flatMap((block) => asString(asObject(block).text) ?? [])
    .join("\n");
}

/** Why `pre_tool` stops a call, where there is no way to ask the person. */
export function refusalOf({ blocked, blockReason, permission, askReason }: HookOutcome): string | undefined {
  if (blocked) return `A hook blocked this call: ${blockReason}`;
  return permission === "ask" ? unaskable(askReason) : undefined;
}

export function unaskable(reason: string | undefined): string {
  return paragraphs("This call needs the user's approval, which cannot be asked for here, so it is refused.", reason);
}

/** `post_tool`. `context` is what the `pre_tool` hooks added. */
export async function afterTool(
  guard: Guard,
  result: JsonObject,
  call: HookInput,
  context: string[],
): Promise<JsonObject> {
  const text = textIn(result.content);
  const outcome = await guard.run("post_tool", { ...call, toolResult: text, toolFailed: result.isError === true });
  const added = [...context, ...(outcome.blocked ? [outcome.blockReason] : []), ...addedText(outcome)];
  const isChanged = outcome.toolResult !== text;
  if (!isChanged && added.length === 0) return result;
  const isWithheld = outcome.toolResult === WITHHELD;
  const kept = asList(result.content).filter((block) => !isWithheld && (!isChanged || asObject(block).type !== "text"));
  const block = (part: unknown): JsonObject => ({ type: "text", text: part });
  // The structured twin of a changed result would still hold what the hook took out.
  const structuredContent =
    isChanged && result.structuredContent ? parseObject(outcome.toolResult ?? "") : result.structuredContent;
  return {
    ...result,
    ...(isWithheld && { isError: true }),
    structuredContent,
    content: [...(isChanged ? [block(outcome.toolResult)] : []), ...kept, ...added.map(block)],
  };
}

/** A host refuses a result that lacks its declared structure, so with hooks that can change results none is declared. */
export function withoutOutputSchemas(result: JsonObject): JsonObject {
  return result.tools
    ? { ...result, tools: asList(result.tools).map((tool) => ({ ...asObject(tool), outputSchema: undefined })) }
    : result;
}

/** `pre_query`, on each user message of a prompt, since that is what goes to the model. Rejects if a hook blocks it. */
export async function afterPrompt(guard: Guard, result: JsonObject, signal: AbortSignal): Promise<JsonObject> {
  const messages = asList(result.messages).map(asObject);
  let isChanged = false;
  for (const [index, message] of messages.entries()) {
    const content = asObject(message.content);
    if (message.role !== "user" || typeof content.text !== "string") continue;
    const outcome = await guard.run("pre_query", { message: content.text, signal });
    if (outcome.blocked) throw new KitbagError(`A hook blocked this prompt: ${outcome.blockReason}`);
    const text = paragraphs(outcome.message, ...addedText(outcome));
    isChanged ||= text !== content.text;
    messages[index] = { ...message, content: { ...content, text } };
  }
  return isChanged ? { ...result, messages } : result;
}
