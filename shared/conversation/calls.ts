import type { ContentBlockParam, ToolUseBlock } from "@anthropic-ai/sdk/resources/messages";
import { toApiResult } from "./api-tools.ts";
import { type CallResult, findTool, makeCall } from "./make-call.ts";
import { textBlocks } from "./messages.ts";
import type { Turn } from "./turn.ts";

/** Answers every call of one reply. Neighbouring read-only calls run together, and all others in order. */
export async function runCalls(
  turn: Turn,
  calls: ToolUseBlock[],
): Promise<{ blocks: ContentBlockParam[]; endReason?: string }> {
  const batches: ToolUseBlock[][] = [];
  const isReadOnly = (call: ToolUseBlock | undefined): boolean =>
    call !== undefined && findTool(turn, call.name)?.readOnly === true;
  for (const [index, call] of calls.entries()) {
    if (isReadOnly(call) && isReadOnly(calls[index - 1])) batches.at(-1)?.push(call);
    else batches.push([call]);
  }
  const results: CallResult[] = [];
  for (const batch of batches) {
    const isOver = turn.signal.aborted || results.some(({ endReason }) => endReason);
    const skipped: CallResult = {
      output: { text: "The call was not run, because the turn ended.", isError: true },
      context: [],
    };
    results.push(...(await Promise.all(batch.map((call) => (isOver ? skipped : makeCall(turn, call))))));
  }
  return {
    blocks: [
      ...results.map(({ output }, index) => toApiResult(calls[index]?.id ?? "", output)),
      ...textBlocks(results.flatMap(({ context }) => context)),
    ],
    endReason: results.find(({ endReason }) => endReason)?.endReason,
  };
}
