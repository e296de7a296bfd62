// Translates between a host's tool events and the two halves of the gate.

import { absolutePath } from "../../shared/base/files/spelling.ts";
import { asString } from "../../shared/base/json.ts";
import { paragraphs } from "../../shared/base/text/lines.ts";
import { afterCall, beforeCall, type Call, hookInputOf, type Result } from "../../shared/gate/gate.ts";
import { fireHooks } from "../../shared/gate/hook-scope.ts";
import { serverCall } from "../../shared/gate/server-call.ts";
import { originOf } from "../../shared/hooks/origins.ts";
import type { HostEvent, Verdict } from "../../shared/hosts/bridge.ts";
import type { HostCall } from "../../shared/hosts/calls.ts";
import { aliasesOf, KITBAG, mcpToolName, SERVED_TOOLS } from "../../shared/permissions/known-tools.ts";
import type { Hook, HookPoint } from "../../shared/pipeline/hook.ts";
import { HookManager } from "../../shared/pipeline/manager.ts";
import { endSubagent, RULES, taskWithRules, withFileBriefing } from "./briefings.ts";
import type { BridgeContext } from "./context.ts";

interface BridgedCall extends Call, Pick<HostCall, "toHost"> {
  /** Whether `kitbag wrap` stands before its server, and runs the hooks there. */
  isWrapped: boolean;
}

/** The strictest of what the gate says of each of the event's calls. */
export async function beforeHostCall(
  bridged: BridgeContext,
  point: "pre_tool" | "permission_request",
): Promise<Verdict> {
  const { host, gate, notes } = bridged;
  // The model is at work again, so its last reply was not its answer.
  notes.set({ sendBacks: 0, isCut: false, hasCompacted: false });
  const verdict: Verdict = {};
  const context = new Set<string>();
  for (const call of await callsOf(bridged)) {
    const admission = await beforeCall(call.isWrapped ? { ...gate, hooks: new HookManager() } : gate, call, point);
    if (admission.kind === "refuse") return { block: admission.reason, endsTurn: admission.endsTurn || undefined };
    if (admission.kind === "ask") verdict.ask ??= admission.reason;
    const needsRules = call.name === "Agent" && point === "pre_tool" && !host.bridge.events.SubagentStart;
    const task = needsRules ? asString(admission.input.prompt) : undefined;
    const prompt = task && (await taskWithRules(bridged, task));
    const input = prompt === task ? admission.input : { ...admission.input, prompt };
    if (input !== call.input) verdict.input ??= call.toHost?.(input);
    verdict.allows = verdict.allows !== false && admission.kind === "run" && admission.isApprovedByHook;
    for (const text of admission.context) context.add(text);
  }
  if (point === "pre_tool" && host.bridge.can.includes("add context before a call"))
    verdict.context = paragraphs(...context) || undefined;
  else notes.add("waiting", [...context]);
  return { ...verdict, allows: verdict.allows || undefined };
}

export async function afterHostCall(bridged: BridgeContext): Promise<Verdict> {
  const { event, gate, notes } = bridged;
  const context = new Set(notes.takeWaiting());
  let [result, endsTurn] = [resultOf(event), false];
  const calls = await callsOf(bridged);
  if (calls.some(({ name }) => name === "Agent")) endSubagent(bridged);
  for (const { name, input, folder = gate.policy.cwd } of result.isError ? [] : calls)
    await bridged.recorder?.called(name, input, folder);
  for (const call of calls.filter(({ isWrapped }) => !isWrapped)) {
    const review = await afterCall(gate, call, result);
    result = { ...result, text: review.text };
    endsTurn ||= review.endReason !== undefined;
    for (const text of review.context) context.add(text);
  }
  return {
    endsTurn: endsTurn || undefined,
    result: result.text === resultOf(event).text ? undefined : result.text,
    context: (await withFileBriefing(bridged, paragraphs(...context), calls)) || undefined,
  };
}

/** In the second process only `async` hooks are loaded, and nothing that they say changes the call. */
export async function showCalls(bridged: BridgeContext, point: HookPoint): Promise<void> {
  const { gate, event } = bridged;
  for (const call of await callsOf(bridged))
    await (point === "post_tool" ? afterCall(gate, call, resultOf(event)) : fireHooks(gate, point, hookInputOf(call)));
}

function resultOf({ name, result = "", toolResponse }: HostEvent): Result {
  return { text: result, response: toolResponse, isError: name === "PostToolUseFailure" };
}

/** The event's calls as the gate takes them. */
async function callsOf({ host, event, gate }: BridgeContext): Promise<BridgedCall[]> {
  const { calls = [], toolUseId: id } = event;
  const servers = calls.some(({ readings }) => readings)
    ? (await import("../../shared/setup/install/host-servers.ts")).hostServers(host, gate.catalog)
    : new Map<string, never>();
  return calls.map(({ name, input, readings = [], toHost, aliases = [], ...call }) => {
    const folder = absolutePath(gate.policy.cwd, call.folder ?? ".");
    const [server, tool = ""] = readings.findLast(([known]) => servers.has(known)) ?? readings[0] ?? [];
    const placed = { id, folder, toHost, isFixed: !toHost, isWrapped: servers.get(server ?? "")?.isWrapped === true };
    if (server === undefined) {
      const file = asString(input.file_path);
      const whole = file ? { ...input, file_path: absolutePath(folder, file) } : input;
      return { ...placed, name, aliases: [...aliasesOf(name), ...aliases], input: whole };
    }
    // Cursor's name for a server's tool leaves the server out.
    const named = serverCall(server || (SERVED_TOOLS.includes(tool) ? KITBAG : "unknown"), tool, input);
    return { ...placed, ...named, aliases: [...named.aliases, ...readings.map((reading) => mcpToolName(...reading))] };
  });
}

/** Whether calls of the same tools, with any other input and with files in these folders, could get another answer. */
export async function mayWantCalls(bridged: BridgeContext, point: HookPoint, folders: string[]): Promise<boolean> {
  const { event, gate, recorder } = bridged;
  // What these stand for, and whose guards hold for them, depends on their input.
  if ((event.roots?.length ?? 0) > 1 || event.calls?.some(({ name, readings }) => readings || name === "Agent"))
    return true;
  const calls = await callsOf(bridged);
  const names = calls.flatMap(({ name, aliases }) => [name, ...aliases]);
  const mayMatch = (hook: Hook): boolean => {
    const { matcher } = originOf(hook);
    return !matcher || names.some((name) => matcher.test(name));
  };
  // Only its code knows what a hook module wants, and that may import files which nobody has noted.
  if (gate.catalog.config.hookModules.length > 0 || gate.hooks.at(point).some(mayMatch)) return true;
  if (point !== "post_tool") return gate.policy.deny.length > 0;
  if (calls.some(({ name, input }) => recorder?.wants(name, input))) return true;
  return (await import("../../shared/briefing/touched.ts")).hasRulesOnTouch(bridged.catalogWith(RULES), folders);
}
