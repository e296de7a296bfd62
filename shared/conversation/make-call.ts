// Takes one call of the loop's model through the gate, asks the person where the gate says so, and runs the tool.

import type { ToolUseBlock } from "@anthropic-ai/sdk/resources/messages";
import { KitbagError, messageOf } from "../base/errors.ts";
import { absolutePath } from "../base/files/spelling.ts";
import { asObject, type JsonObject } from "../base/json.ts";
import { oneLine, paragraphs } from "../base/text/lines.ts";
import { describeCall, howToAllow } from "../gate/approval.ts";
import { type Admission, afterCall, beforeCall, type Call, explainRefusal } from "../gate/gate.ts";
import type { Access } from "../permissions/access.ts";
import { canonicalTool } from "../permissions/known-tools.ts";
import { CALL_FORMS, ownForm } from "../tools/call-forms.ts";
import { plannedDiff } from "../tools/file-change.ts";
import type { LoopContext, Tool, ToolOutput } from "../tools/tool.ts";
import { rulesForCall } from "./own-briefing.ts";
import { gateOf, type Turn } from "./turn.ts";

type ModelCall = Pick<ToolUseBlock, "id" | "name" | "input">;

/** How one call ended. */
export interface CallResult {
  output: ToolOutput;
  refusal?: CallRefusal["result"];
  access?: Access;
  /** Text for the model from hooks and rules. */
  context: string[];
  /** Set when a hook ends the turn. */
  endReason?: string;
}

/** Why a call may not run, for the model. */
class CallRefusal extends KitbagError {
  constructor(
    message: string,
    readonly result: "denied" | "declined" = "denied",
  ) {
    super(message);
  }
}

export function findTool({ state: { tools } }: Turn, name: string): Tool | undefined {
  return (
    tools.find((tool) => tool.name === name) ?? tools.find((tool) => canonicalTool(tool.name) === canonicalTool(name))
  );
}

/** A blocked, invalid or failing call is an ordinary error result. */
export async function makeCall(turn: Turn, call: ModelCall): Promise<CallResult> {
  const { name } = call;
  const summary = summarise(call);
  turn.emit({ type: "tool_start", name, summary });
  const made: CallResult = { output: { text: "" }, context: [] };
  try {
    await throughGate(turn, call, made);
  } catch (error) {
    made.output = { text: turn.signal.aborted ? "The call was interrupted." : messageOf(error), isError: true };
    if (error instanceof CallRefusal) made.refusal = error.result;
  }
  const { text, isError, change, todos } = made.output;
  const result = made.refusal ?? (isError ? "failed" : "done");
  turn.emit({ type: "tool_end", name, summary, result, text, call, access: made.access, change, todos });
  return made;
}

async function throughGate(turn: Turn, { id, name, input: given }: ModelCall, made: CallResult): Promise<void> {
  const tool = findTool(turn, name);
  if (!tool) {
    const names = turn.state.tools.map((known) => known.name);
    throw new KitbagError(`There is no tool named ${name}. The tools are: ${names.join(", ") || "none"}.`);
  }
  // Invalid input is refused before any hook sees it.
  tool.access(asObject(given), turn.catalog);

  // `more` is given for a call that is under way, and can no longer be changed.
  const admit = async (input: JsonObject, more?: Partial<Access>): Promise<Call> => {
    const access = (current: JsonObject): Access => ({ ...tool.access(more ? input : current, turn.catalog), ...more });
    const call = { name: tool.name, aliases: tool.aliases ?? [], id, input: ownForm(tool.name, input), access };
    const admission = await beforeCall(gateOf(turn), call);
    made.context.push(...admission.context);
    if (admission.kind === "refuse") {
      if (admission.endsTurn) made.endReason = admission.reason;
      throw new CallRefusal(explainRefusal(admission, tool.name));
    }
    if (admission.kind === "ask") await askPerson(turn, admission);
    made.access = admission.access;
    return { ...call, input: admission.input };
  };

  const call = await admit(asObject(given));
  const started = performance.now();
  const output = await runTool(turn, tool, call.input, async (input, more = {}) => void (await admit(input, more)));
  const review = await afterCall(gateOf(turn), call, {
    ...output,
    response: CALL_FORMS.get(tool.name)?.response(call.input, output) ?? output.response,
    durationMs: Math.round(performance.now() - started),
  });
  made.context.push(...review.context);
  made.endReason ??= review.endReason;
  if (!output.isError && made.access) made.context.push(...(await rulesForCall(turn, made.access)));
  if (!output.isError) await turn.recorder?.called(tool.name, call.input, turn.state.policy.cwd);
  made.output = review.isWithheld ? { text: review.text, isError: true } : { ...output, text: review.text };
}

/** Rejects unless the person approves. */
async function askPerson({ person, state }: Turn, admission: Extract<Admission, { kind: "ask" }>): Promise<void> {
  const { access, input, reason, rules, isPersonal = !rules } = admission;
  const caution = isPersonal ? reason : undefined;
  const writes = access.writes && absolutePath(state.policy.cwd, access.writes);
  const diff = writes ? plannedDiff(writes, input) : undefined;
  const approval = await person?.approve({
    tool: access.tool,
    detail: paragraphs(describeCall(access, input, diff), caution),
    rules,
    input,
    writes,
    diff,
    caution,
  });
  if (approval === "always") state.approve(rules);
  if (approval === "always" || approval === "once") return;
  if (typeof approval === "object")
    throw new CallRefusal(`The user declined this call, and said: ${approval.reason}`, "declined");
  const advice = rules ? ` ${howToAllow(access, admission)}` : "";
  throw new CallRefusal(`The user declined this call, so do not try it another way. ${reason}${advice}`, "declined");
}

async function runTool(turn: Turn, tool: Tool, input: JsonObject, permit: LoopContext["permit"]): Promise<ToolOutput> {
  const { catalog, state, signal, history, jobs, person } = turn;
  const { policy } = state;
  const context: LoopContext = {
    catalog,
    policy,
    signal,
    history,
    jobs,
    permit,
    ask: policy.mode === "dontAsk" ? undefined : person?.fill,
    aside: async (question) => (await import("./aside.ts")).askAside(turn, question),
  };
  try {
    const output = await tool.run(input, context);
    if (output.change) turn.emit({ type: "change", change: output.change });
    if (output.forbids?.length) state.forbid(output.forbids);
    if (output.opens) state.allowReading(output.opens);
    return output;
  } catch (error) {
    signal.throwIfAborted();
    if (error instanceof CallRefusal) throw error;
    return { text: messageOf(error), isError: true };
  }
}

function summarise({ input }: ModelCall): string {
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
