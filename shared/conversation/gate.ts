import type { ToolUseBlock } from "@anthropic-ai/sdk/resources/messages";
import { KitbagError, messageOf } from "../base/errors.ts";
import { asObject, type JsonObject } from "../base/json.ts";
import { oneLine } from "../base/text/lines.ts";
import type { Access } from "../permissions/policy.ts";
import { canonicalTool, parseRules } from "../permissions/rule.ts";
import { addedText, type HookInput, type HookOutcome, type HookPoint, WITHHELD } from "../pipeline/hook.ts";
import { CALL_FORMS, ownForm } from "../tools/call-forms.ts";
import type { Tool, ToolOutput } from "../tools/tool.ts";
import { availableTools, type LoopContext } from "../tools/tool.ts";
import { authorise, Refusal } from "./approval.ts";
import { rulesForFile } from "./instructions.ts";
import { runHooks, type Turn } from "./turn.ts";

type Call = Pick<ToolUseBlock, "id" | "name" | "input">;

/** How one call came through. */
export interface Passage {
  output: ToolOutput;
  refusal?: Refusal["result"];
  access?: Access;
  /** Text for the model from hooks and rules. */
  context: string[];
  /** Set when a hook ends the turn. */
  endReason?: string;
}

export function findTool({ tools }: Turn, name: string): Tool | undefined {
  return (
    tools.find((tool) => tool.name === name) ?? tools.find((tool) => canonicalTool(tool.name) === canonicalTool(name))
  );
}

/** A blocked, invalid or failing call is an ordinary error result. */
export async function pass(turn: Turn, call: Call): Promise<Passage> {
  const { name } = call;
  const summary = summarise(call);
  turn.emit({ type: "tool_start", name, summary });
  const passage: Passage = { output: { text: "" }, context: [] };
  try {
    await throughGate(turn, call, passage);
  } catch (error) {
    passage.output = { text: turn.signal.aborted ? "The call was interrupted." : messageOf(error), isError: true };
    if (error instanceof Refusal) passage.refusal = error.result;
  }
  const { text, isError, change, todos } = passage.output;
  const result = passage.refusal ?? (isError ? "failed" : "done");
  turn.emit({ type: "tool_end", name, summary, result, text, call, access: passage.access, change, todos });
  return passage;
}

/** The one gate: hooks, permissions, run, hooks. */
async function throughGate(turn: Turn, call: Call, passage: Passage): Promise<void> {
  const tool = findTool(turn, call.name);
  if (!tool)
    throw new KitbagError(
      `There is no tool named ${call.name}. The tools are: ${turn.tools.map(({ name }) => name).join(", ") || "none"}.`,
    );
  // Invalid input is refused before any hook sees it.
  tool.access(asObject(call.input), turn.catalog);

  const identity: HookInput = { toolName: tool.name, toolAliases: tool.aliases, toolUseId: call.id };
  const hooksAt = async (point: HookPoint, input: HookInput): Promise<HookOutcome> => {
    const outcome = await runHooks(turn, point, { ...identity, ...input });
    passage.context.push(...addedText(outcome));
    if (outcome.endTurn) passage.endReason = outcome.blockReason;
    return outcome;
  };
  const admit = async (input: JsonObject, more?: Partial<Access>): Promise<JsonObject> => {
    const before = await hooksAt("pre_tool", { toolArgs: ownForm(tool.name, input) });
    if (before.blocked) throw new Refusal(`A hook blocked ${tool.name}: ${before.blockReason}`);
    // Permissions are checked on the input as the hooks left it. A call under way can no longer be changed.
    const toolArgs = more ? input : ownForm(tool.name, before.toolArgs ?? {});
    const access = { ...tool.access(toolArgs, turn.catalog), ...more };
    await authorise(turn, access, { ...identity, toolArgs }, before.permission);
    passage.access = access;
    return toolArgs;
  };

  const toolArgs = await admit(asObject(call.input));
  const started = performance.now();
  const output = await runTool(turn, tool, toolArgs, async (input, more = {}) => void (await admit(input, more)));
  const after = await hooksAt("post_tool", {
    toolArgs,
    toolResult: output.text,
    toolResponse: CALL_FORMS.get(tool.name)?.response(toolArgs, output) ?? output.response,
    toolFailed: output.isError,
    durationMs: Math.round(performance.now() - started),
  });
  if (after.blocked) passage.context.push(`A hook says of this ${tool.name} call: ${after.blockReason}`);
  if (!output.isError) passage.context.push(...rulesForFile(turn, passage.access?.writes ?? passage.access?.reads));
  const text = after.toolResult ?? output.text;
  passage.output = text === WITHHELD ? { text, isError: true } : { ...output, text };
}

async function runTool(turn: Turn, tool: Tool, input: JsonObject, permit: LoopContext["permit"]): Promise<ToolOutput> {
  const { catalog, policy, signal, history, jobs, person } = turn;
  const ask = policy.mode === "dontAsk" ? undefined : person?.fill;
  const context: LoopContext = {
    catalog,
    policy,
    signal,
    history,
    jobs,
    permit,
    ask,
    aside: async (question) => (await import("./aside.ts")).askAside(turn, question),
  };
  try {
    const output = await tool.run(input, context);
    if (output.change) turn.emit({ type: "change", change: output.change });
    if (output.forbids?.length) {
      turn.policy = { ...policy, deny: [...policy.deny, ...parseRules(output.forbids, policy.cwd)] };
      turn.tools = availableTools(turn.tools, { ...turn.policy, only: [] });
    }
    return output;
  } catch (error) {
    signal.throwIfAborted();
    if (error instanceof Refusal) throw error;
    return { text: messageOf(error), isError: true };
  }
}

function summarise({ input }: Call): string {
  const fields = asObject(input);
  const main =
    fields.command ??
    fields.file_path ??
    fields.pattern ??
    fields.url ??
    fields.agent_name ??
    fields.subagent_type ??
    Object.values(fields).find((value) => typeof value === "string");
  return typeof main === "string" ? oneLine(main.slice(0, 1000), 200) : "";
}
