import type { ContentBlockParam, ToolUseBlock } from "@anthropic-ai/sdk/resources/messages";
import { KitbagError, messageOf } from "../errors.ts";
import { asObject } from "../json.ts";
import type { Access } from "../permissions/policy.ts";
import { canonicalTool } from "../permissions/rule.ts";
import { addedText, type HookInput, type HookOutcome, WITHHELD } from "../pipeline/hook.ts";
import { oneLine } from "../text/lines.ts";
import type { Tool, ToolOutput } from "../tools/tool.ts";
import { toApiResult } from "./api-tools.ts";
import { authorise } from "./approval.ts";
import { textBlocks } from "./history.ts";
import { rulesForFile } from "./instructions.ts";
import { runHooks, type Turn } from "./turn.ts";

interface Passage {
  output: ToolOutput;
  isDenied?: boolean;
  access?: Access;
  /** Text for the model from hooks and rules. */
  context: string[];
  /** Set when a hook ends the turn. */
  endReason?: string;
}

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

function findTool({ tools }: Turn, name: string): Tool | undefined {
  return (
    tools.find((tool) => tool.name === name) ?? tools.find((tool) => canonicalTool(tool.name) === canonicalTool(name))
  );
}

/** A blocked, invalid or failing call is an ordinary error result. */
async function pass(turn: Turn, call: ToolUseBlock): Promise<Passage> {
  const { name } = call;
  const summary = summarise(call);
  turn.emit({ type: "tool_start", name, summary });
  const passage = await throughGate(turn, call).catch(
    (error): Passage => ({
      output: { text: turn.signal.aborted ? "The call was interrupted." : messageOf(error), isError: true },
      context: [],
    }),
  );
  const result = passage.isDenied ? "denied" : passage.output.isError ? "failed" : "done";
  turn.emit({ type: "tool_end", name, summary, result, text: passage.output.text, access: passage.access });
  return passage;
}

/** The one gate: hooks, permissions, run, hooks. */
async function throughGate(turn: Turn, call: ToolUseBlock): Promise<Passage> {
  const tool = findTool(turn, call.name);
  if (!tool)
    throw new KitbagError(
      `There is no tool named ${call.name}. The tools are: ${turn.tools.map(({ name }) => name).join(", ") || "none"}.`,
    );
  // Invalid input is refused before any hook sees it.
  tool.access(asObject(call.input), turn.catalog);

  const identity: HookInput = { toolName: tool.name, toolAliases: tool.aliases, toolUseId: call.id };
  const before = await runHooks(turn, "pre_tool", { ...identity, toolArgs: asObject(call.input) });
  const denied = (text: string): Passage => ({ output: { text, isError: true }, isDenied: true, ...additions(before) });
  if (before.blocked) return denied(`A hook blocked ${tool.name}: ${before.blockReason}`);

  // Permissions are checked on the input as the hooks left it.
  const toolArgs = before.toolArgs ?? {};
  const access = tool.access(toolArgs, turn.catalog);
  const refusal = await authorise(turn, access, { ...identity, toolArgs }, before.permission);
  if (refusal) return denied(refusal);

  const output = await tool.run(toolArgs, turn).catch((error): ToolOutput => {
    turn.signal.throwIfAborted();
    return { text: messageOf(error), isError: true };
  });
  const after = await runHooks(turn, "post_tool", {
    ...identity,
    toolArgs,
    toolResult: output.text,
    toolFailed: output.isError,
  });
  const { context, endReason } = additions(after);
  const feedback = after.blocked ? [`A hook says of this ${tool.name} call: ${after.blockReason}`] : [];
  const rules = output.isError ? [] : rulesForFile(turn, access.writes ?? access.reads);
  return {
    output:
      after.toolResult === WITHHELD
        ? { text: WITHHELD, isError: true }
        : { ...output, text: after.toolResult ?? output.text },
    access,
    context: [...additions(before).context, ...feedback, ...context, ...rules],
    endReason,
  };
}

function additions(outcome: HookOutcome): Pick<Passage, "context" | "endReason"> {
  return {
    context: addedText(outcome),
    endReason: outcome.endTurn ? outcome.blockReason : undefined,
  };
}

function summarise({ input }: ToolUseBlock): string {
  const fields = asObject(input);
  const main =
    fields.command ??
    fields.file_path ??
    fields.pattern ??
    fields.agent_name ??
    Object.values(fields).find((value) => typeof value === "string");
  return typeof main === "string" ? oneLine(main.slice(0, 1000), 200) : "";
}
