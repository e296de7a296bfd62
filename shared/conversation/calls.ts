import type { ContentBlockParam, ToolUseBlock } from "@anthropic-ai/sdk/resources/messages";
import { toApiResult } from "./api-tools.ts";
import { findTool, type Passage, pass } from "./gate.ts";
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
  const passages: Passage[] = [];
  for (const batch of batches) {
    const isOver = turn.signal.aborted || passages.some(({ endReason }) => endReason);
    const skipped: Passage = {
      output: { text: "The call was not run, because the turn ended.", isError: true },
      context: [],
    };
    passages.push(...(await Promise.all(batch.map((call) => (isOver ? skipped : pass(turn, call))))));
  }
  return {
    blocks: [
      ...passages.map(({ output }, index) => toApiResult(calls[index]?.id ?? "", output)),
      ...textBlocks(passages.flatMap(({ context }) => context)),
    ],
    endReason: passages.find(({ endReason }) => endReason)?.endReason,
  };
}
