// What the gate and the hooks decide, in the form of MCP's results. The server and `wrap` both answer with these.

import { KitbagError } from "../base/errors.ts";
import { asList, asObject, asString, type JsonObject, parseObject } from "../base/json.ts";
import { paragraphs } from "../base/text/lines.ts";
import { afterCall, type Call, explainRefusal, type Gate, type Refused } from "../gate/gate.ts";
import { fireHooks } from "../gate/hook-scope.ts";
import { KITBAG, mcpToolName } from "../permissions/known-tools.ts";
import { addedText } from "../pipeline/hook.ts";
import { blocksResponse, resultText } from "../pipeline/tool-response.ts";

export function refusalResult(refused: Refused): JsonObject {
  return { content: blocksResponse(explainRefusal(refused, "this call")), isError: true };
}

/** Takes a tool's result through the gate's second half. One that needs no change comes back as the same object. */
export async function reviewedResult(
  gate: Gate,
  call: Call,
  result: JsonObject,
  { context: earlier, response }: { context: string[]; response?: unknown },
): Promise<JsonObject> {
  const original = resultText(asList(result.content));
  const { text, isWithheld, context } = await afterCall(gate, call, {
    text: original,
    response,
    isError: result.isError === true,
  });
  const added = [...earlier, ...context];
  const isChanged = text !== original;
  if (!isChanged && added.length === 0) return result;
  const kept = asList(result.content).filter((block) => !isWithheld && (!isChanged || asObject(block).type !== "text"));
  // The structured twin of a changed result would still hold what the hook took out.
  const twin = isChanged && result.structuredContent ? parseObject(text) : result.structuredContent;
  // Some hosts show their model nothing else. Another server's schema may forbid a new field.
  const takesNote =
    twin &&
    added.length > 0 &&
    (call.aliases.includes(mcpToolName(KITBAG, call.name)) ||
      call.name.startsWith(mcpToolName(KITBAG, "")) ||
      gate.hooks.at("post_tool").length > 0);
  const structuredContent = takesNote ? { ...twin, note: paragraphs(asString(asObject(twin).note), ...added) } : twin;
  return {
    ...result,
    ...(isWithheld && { isError: true }),
    structuredContent,
    content: [...(isChanged ? blocksResponse(text) : []), ...kept, ...added.flatMap(blocksResponse)],
  };
}

/** A host refuses a result that lacks its declared structure, so while a hook could change one, none is declared. */
export function listedUnder<Listed extends object>({ hooks }: Gate, tools: Listed[]): Listed[] {
  return hooks.at("post_tool").length === 0 ? tools : tools.map((tool) => ({ ...tool, outputSchema: undefined }));
}

/** `pre_query`, on each user message of a prompt, since that is what goes to the model. Rejects if a hook blocks it. */
export async function reviewedPrompt(gate: Gate, result: JsonObject): Promise<JsonObject> {
  const messages = asList(result.messages).map(asObject);
  let isChanged = false;
  for (const [index, message] of messages.entries()) {
    const content = asObject(message.content);
    if (message.role !== "user" || typeof content.text !== "string") continue;
    const outcome = await fireHooks(gate, "pre_query", { message: content.text });
    if (outcome.blocked) throw new KitbagError(`A hook blocked this prompt: ${outcome.blockReason}`);
    const text = paragraphs(outcome.message, ...addedText(outcome));
    isChanged ||= text !== content.text;
    messages[index] = { ...message, content: { ...content, text } };
  }
  return isChanged ? { ...result, messages } : result;
}
