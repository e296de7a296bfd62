import { asList, asObject, asString, type JsonObject, parseObject } from "../../shared/json.ts";
import { addedText, type HookInput, WITHHELD } from "../../shared/pipeline/hook.ts";
import { paragraphs } from "../../shared/text/lines.ts";
import type { Guard } from "./guard.ts";
import { type Envelope, errorFor, resultFor } from "./peer.ts";

export function textIn(content: unknown): string {
  return asList(content)
    .flatMap((block) => asString(asObject(block).text) ?? [])
    .join("\n");
}

/** `post_tool`. `context` is what the `pre_tool` hooks added. */
export async function afterTool(
  guard: Guard,
  response: Envelope,
  call: HookInput,
  context: string[],
): Promise<Envelope> {
  const result = asObject(response.body.result);
  const text = textIn(result.content);
  const outcome = await guard.run("post_tool", { ...call, toolResult: text, toolFailed: result.isError === true });
  const added = [...context, ...(outcome.blocked ? [outcome.blockReason] : []), ...addedText(outcome)];
  const isChanged = outcome.toolResult !== text;
  if (!isChanged && added.length === 0) return response;
  const isWithheld = outcome.toolResult === WITHHELD;
  const kept = asList(result.content).filter((block) => !isWithheld && (!isChanged || asObject(block).type !== "text"));
  const block = (part: unknown): JsonObject => ({ type: "text", text: part });
  // The structured twin of a changed result would still hold what the hook took out.
  const structuredContent =
    isChanged && result.structuredContent ? parseObject(outcome.toolResult ?? "") : result.structuredContent;
  return resultFor(response, {
    ...result,
    ...(isWithheld && { isError: true }),
    structuredContent,
    content: [...(isChanged ? [block(outcome.toolResult)] : []), ...kept, ...added.map(block)],
  });
}

/** A host refuses a result that lacks its declared structure, so with hooks that can change results none is declared. */
export function withoutOutputSchemas(response: Envelope): Envelope {
  const result = asObject(response.body.result);
  if (!result.tools) return response;
  return resultFor(response, {
    ...result,
    tools: asList(result.tools).map((tool) => ({ ...asObject(tool), outputSchema: undefined })),
  });
}

/** `pre_query`, on each user message of a prompt, since that is what goes to the model. */
export async function afterPrompt(guard: Guard, response: Envelope, signal: AbortSignal): Promise<Envelope> {
  const result = asObject(response.body.result);
  const messages = asList(result.messages).map(asObject);
  let isChanged = false;
  for (const [index, message] of messages.entries()) {
    const content = asObject(message.content);
    if (message.role !== "user" || typeof content.text !== "string") continue;
    const outcome = await guard.run("pre_query", { message: content.text, signal });
    if (outcome.blocked) return errorFor(response, `A hook blocked this prompt: ${outcome.blockReason}`, -32602);
    const text = paragraphs(outcome.message, ...addedText(outcome));
    isChanged ||= text !== content.text;
    messages[index] = { ...message, content: { ...content, text } };
  }
  return isChanged ? resultFor(response, { ...result, messages }) : response;
}
