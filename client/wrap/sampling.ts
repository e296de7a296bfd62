import { messageOf } from "../../shared/base/errors.ts";
import { asList, asObject, asString, type JsonObject } from "../../shared/base/json.ts";
import { log } from "../../shared/base/log.ts";
import { type AnswerPiece, autoContinue, CONTINUE_PROMPT } from "../../shared/conversation/auto-continue.ts";
import type { Gate } from "../../shared/gate/gate.ts";
import { fireHooks } from "../../shared/gate/hook-scope.ts";
import { resultText } from "../../shared/pipeline/tool-response.ts";
import { tokenCaps } from "../../shared/settings/models.ts";

export const SAMPLING = "sampling/createMessage";

/**
 * Continues a sampled answer while it is cut off, and runs `post_response` on the whole.
 * `sample` asks the host for another completion. An answer that needed no change comes back as the same object.
 */
export async function completeSample(
  gate: Gate,
  params: JsonObject,
  first: JsonObject,
  sample: (params: JsonObject) => Promise<JsonObject>,
): Promise<JsonObject> {
  const isText = (result: JsonObject): boolean =>
    result.content !== undefined && asList(result.content).every((block) => asObject(block).type === "text");
  if (!isText(first)) return first;
  // The host chooses the model, so nothing is known of it.
  const { budget, maxTokens: usual } = tokenCaps(gate.catalog.settings.model, "");
  const maxTokens = typeof params.maxTokens === "number" ? params.maxTokens : usual;
  const turn = (role: string, text: string): JsonObject => ({ role, content: { type: "text", text } });
  let [last, text] = [first, ""];
  try {
    const answer = await autoContinue(
      async (request): Promise<AnswerPiece> => {
        text = request.text;
        const messages = [
          ...asList(params.messages),
          ...(text.trim() ? [turn("assistant", text)] : []),
          turn("user", CONTINUE_PROMPT),
        ];
        if (request.continuation > 0) last = await sample({ ...params, messages, maxTokens: request.maxTokens });
        return { text: resultText(asList(last.content)), stopReason: asString(last.stopReason) };
      },
      { maxTokens, budget },
    );
    text = answer.text;
  } catch (error) {
    gate.signal?.throwIfAborted();
    log.warn(`The host did not continue a cut-off answer, so the server gets what there is: ${messageOf(error)}`);
  }
  const { response = text } = await fireHooks(gate, "post_response", { response: text });
  return last === first && response === resultText(asList(first.content))
    ? first
    : { ...last, content: { type: "text", text: response } };
}
