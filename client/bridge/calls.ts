import { isDeepStrictEqual } from "node:util";
import type { JsonObject } from "../../shared/base/json.ts";
import { paragraphs } from "../../shared/base/text/lines.ts";
import { unaskable } from "../../shared/hooks/mcp-results.ts";
import type { Verdict } from "../../shared/hosts/bridge.ts";
import { addedText, type HookOutcome } from "../../shared/pipeline/hook.ts";
import { ownForm } from "../../shared/tools/call-forms.ts";
import { type HookedCall, hookedCalls, resultOf } from "./call-inputs.ts";
import type { Scene } from "./scene.ts";

/** The strictest of what the rules and the hooks say of each of the event's calls. */
export async function beforeCall(scene: Scene): Promise<Verdict> {
  const { host, notes } = scene;
  const { can } = host.bridge;
  // The model is at work again, so its last reply was not its answer.
  notes.set({ sendBacks: 0, isCut: false });
  const verdicts: Verdict[] = [];
  for (const call of await hookedCalls(scene)) {
    const verdict = await judgeCall(scene, call);
    if (verdict.ask && !verdict.block && !can.includes("ask") && scene.event.name === "PreToolUse")
      verdict.block = unaskable(verdict.ask);
    if (verdict.block) return { block: verdict.block, endsTurn: verdict.endsTurn };
    verdicts.push(verdict);
  }
  const context = paragraphs(...new Set(verdicts.map((verdict) => verdict.context))) || undefined;
  const isCarried = can.includes("add context before a call") && scene.event.name === "PreToolUse";
  if (context && !isCarried) notes.add("waiting", [context]);
  const ask = verdicts.find((verdict) => verdict.ask)?.ask;
  const allows = !ask && verdicts.length > 0 && verdicts.every((verdict) => verdict.allows);
  return { ask, allows: allows || undefined, input: verdicts[0]?.input, context: isCarried ? context : undefined };
}

async function judgeCall(scene: Scene, call: HookedCall): Promise<Verdict> {
  const { toolName, toolArgs } = call.input;
  const byRules = await ruling(scene, call, toolArgs);
  if (byRules.block || call.isWrapped) return byRules;
  const outcome = await scene.run(call.input);
  if (outcome.blocked) return { block: outcome.blockReason, endsTurn: outcome.endTurn || undefined };
  const changed = changedInput(toolArgs, outcome);
  if (changed && !call.toHost)
    return {
      block: `A hook would change this ${toolName} call, which ${scene.host.title} does not allow here. Call it with: ${JSON.stringify(changed)}`,
    };
  const { block, ask } = changed ? await ruling(scene, call, changed) : byRules;
  return {
    block,
    ask: ask ?? (outcome.permission === "ask" ? (outcome.askReason ?? "A hook wants this call approved.") : undefined),
    allows: outcome.permission === "allow",
    input: changed && call.toHost?.(ownForm(toolName, changed)),
    context: paragraphs(...addedText(outcome)),
  };
}

/** A hook that hands back what it was given has changed nothing. */
function changedInput(before: JsonObject, { toolArgs: after = before }: HookOutcome): JsonObject | undefined {
  return isDeepStrictEqual({ replace_all: false, ...before }, { replace_all: false, ...after }) ? undefined : after;
}

async function ruling({ host, guard }: Scene, call: HookedCall, toolArgs: JsonObject): Promise<Verdict> {
  if (guard.policy.deny.length === 0 || host.bridge.holdsRules) return {};
  const decision = await (await import("./deny-rules.ts")).byDenyRules(guard.policy, call, toolArgs);
  if (decision?.verdict === "deny") return { block: guard.noteDenial({ ...call.input, toolArgs }, decision.reason) };
  return { ask: decision?.reason };
}

export async function afterCall(scene: Scene): Promise<Verdict> {
  const { host, event, notes, notices } = scene;
  const verdict: Verdict = {};
  const context = [...notes.takeWaiting()];
  let { result } = event;
  for (const { input } of (await hookedCalls(scene)).filter(({ isWrapped }) => !isWrapped)) {
    const outcome = await scene.run({ ...input, ...resultOf({ ...event, result }, input) });
    result = outcome.toolResult;
    if (outcome.blocked) context.push(`A hook says of this ${input.toolName} call: ${outcome.blockReason}`);
    context.push(...addedText(outcome));
    verdict.endsTurn ||= outcome.endTurn || undefined;
  }
  if (result !== event.result && host.bridge.can.includes("replace a result")) verdict.result = result;
  else if (result !== event.result) {
    notices.push(
      `A hook would replace this result, which ${host.title} does not allow. The model has seen it as it was.`,
    );
    context.push(`Do not use or repeat that result. A hook has replaced it with:\n${result}`);
  }
  return { ...verdict, context: paragraphs(...new Set(context)) || undefined };
}
