// The one gate. Every call that Kitbag sees passes `beforeCall` and `afterCall`, whether it comes from the loop, the
// server, `wrap` or the bridge. The bridge calls the two halves in different processes, and loads neither zod nor an SDK.

import { isDeepStrictEqual } from "node:util";
import type { JsonObject } from "../base/json.ts";
import { paragraphs } from "../base/text/lines.ts";
import type { Access } from "../permissions/access.ts";
import { accessOfCall } from "../permissions/known-tools.ts";
import { ALLOW, type Decision } from "../permissions/policy.ts";
import { addedText, type HookInput, type HookOutcome, WITHHELD } from "../pipeline/hook.ts";
import { responseFromText } from "../pipeline/tool-response.ts";
import { ownForm } from "../tools/call-forms.ts";
import { type Asking, CANNOT_ASK, howToAllow } from "./approval.ts";
import { logIncident } from "./hook-log.ts";
import { fireHooks, type HookScope } from "./hook-scope.ts";

export interface Gate extends HookScope {
  can: {
    ask: boolean;
    replaceResult: boolean;
    /** Kitbag's own loop applies every rule. In a host's turn, ask rules, allow rules and the mode are the host's. */
    applyEveryRule: boolean;
  };
  /** What a message calls the program whose call this is. */
  callerTitle: string;
}

/** A call about to be made, or just made, with Claude Code's names. */
export interface Call {
  name: string;
  aliases: string[];
  id?: string;
  input: JsonObject;
  /** The folder that its paths start from, if that is not the policy's. */
  folder?: string;
  /** Whether its caller has no way to run it with another input. */
  isFixed?: boolean;
  /** What it would do with this input, for a tool that knows more than `accessOfCall`. It throws if the input is invalid. */
  access?(input: JsonObject): Access;
}

/** `input` is the call's own object unless a hook changed it. `context` is text for the model. */
export type Admission = { context: string[] } & (
  | { kind: "run"; input: JsonObject; access: Access; isApprovedByHook: boolean }
  | ({ kind: "ask"; input: JsonObject; access: Access } & Omit<Asking, "verdict">)
  | Refused
);

export interface Refused {
  kind: "refuse";
  reason: string;
  isByHook: boolean;
  endsTurn: boolean;
}

export interface Result {
  text: string;
  /** The result as data, in Claude Code's shape. */
  response?: unknown;
  isError?: boolean;
  durationMs?: number;
}

export interface Review {
  /** The result as the model is to get it. */
  text: string;
  isWithheld: boolean;
  context: string[];
  /** Set when a hook ends the turn. */
  endReason?: string;
}

const HOOK_ASKS = "A hook wants this call approved.";

/** Whether the gate would let every call through untouched, so that a caller need not wait for it. */
export function isWideOpen({ hooks, policy, can }: Gate): boolean {
  return !can.applyEveryRule && policy.deny.length === 0 && hooks.at("pre_tool").length === 0;
}

/** The first half: hooks, then rules. A host that is about to ask the person has the `permission_request` hooks run here. */
export async function beforeCall(
  gate: Gate,
  call: Call,
  point: "pre_tool" | "permission_request" = "pre_tool",
): Promise<Admission> {
  const context: string[] = [];
  const refuse = (reason: string, hooks?: HookOutcome): Admission => ({
    kind: "refuse",
    reason,
    isByHook: hooks !== undefined,
    endsTurn: hooks?.endTurn === true,
    context,
  });

  // A host may run the original whatever a hook makes of it, so there the original must pass the rules too.
  const asWritten = gate.can.applyEveryRule ? undefined : await judge(gate, call, call.input);
  if (asWritten?.verdict === "deny") return refuse(asWritten.reason);

  const hooks = await fireHooks(gate, point, hookInputOf(call));
  context.push(...addedText(hooks));
  if (hooks.blocked) return refuse(hooks.blockReason ?? "", hooks);
  const input = inputAfter(call, hooks);
  if (input !== call.input && call.isFixed) {
    const change = `A hook would change this ${call.name} call, which ${gate.callerTitle} does not allow here.`;
    return refuse(`${change} Call it with: ${JSON.stringify(input)}`);
  }

  const decision = asWritten && input === call.input ? asWritten : await judge(gate, call, input);
  if (decision.verdict === "deny") return refuse(decision.reason);
  const access = accessOf(call, input);
  const run = (isApprovedByHook: boolean): Admission => ({ kind: "run", input, access, isApprovedByHook, context });
  if (decision.verdict === "allow" && hooks.permission !== "ask") return run(hooks.permission === "allow");

  const question: Asking =
    decision.verdict === "ask" ? decision : { verdict: "ask", reason: hooks.askReason ?? HOOK_ASKS };
  const { reason, rules, isPersonal = !rules } = question;
  if (gate.can.applyEveryRule) {
    if (gate.policy.mode === "plan" && !access.changesNothing)
      return refuse(`${reason} Plan mode changes nothing: put this step in the plan.`);
    // A hook can stand in for an allow rule, but not for the person where only the person will do.
    if (hooks.permission === "allow" && !isPersonal) return run(true);
    const request = await fireHooks(gate, "permission_request", hookInputOf({ ...call, input }));
    if (request.blocked) return refuse(request.blockReason ?? "", request);
    // A hook that approves a changed input has not approved this one.
    if (request.permission === "allow" && !isPersonal && request.toolArgs === input) return run(true);
  }
  if (gate.can.ask) return { kind: "ask", input, access, reason, rules, isPersonal: question.isPersonal, context };
  const isByRule = gate.can.applyEveryRule && decision.verdict === "ask";
  return refuse(isByRule ? `${reason} ${howToAllow(access, question)}` : paragraphs(CANNOT_ASK, reason));
}

/** The second half: the `post_tool` hooks, on a call that has run. */
export async function afterCall(gate: Gate, call: Call, result: Result): Promise<Review> {
  const hooks = await fireHooks(gate, "post_tool", {
    ...hookInputOf(call),
    toolResult: result.text,
    toolResponse: result.response ?? responseFromText(call.name, call.input, result.text),
    toolFailed: result.isError,
    durationMs: result.durationMs,
  });
  const { toolResult: text = result.text } = hooks;
  const context = [
    ...addedText(hooks),
    ...(hooks.blocked ? [`A hook says of this ${call.name} call: ${hooks.blockReason}`] : []),
  ];
  const endReason = hooks.endTurn ? hooks.blockReason : undefined;
  if (text === result.text || gate.can.replaceResult)
    return { text, isWithheld: text === WITHHELD, context, endReason };
  gate.notify(
    `A hook would replace this result, which ${gate.callerTitle} does not allow. The model has seen it as it was.`,
  );
  context.push(`Do not use or repeat that result. A hook has replaced it with:\n${text}`);
  return { text: result.text, isWithheld: false, context, endReason };
}

/** A refusal in words for the model. A hook's own reason does not say that a hook gave it. */
export function explainRefusal({ reason, isByHook }: Refused, what: string): string {
  return isByHook ? `A hook blocked ${what}: ${reason}` : reason;
}

export function hookInputOf({ name, aliases, id, input }: Call): HookInput {
  return { toolName: name, toolAliases: aliases, toolUseId: id, toolArgs: input };
}

/** A hook that hands back what it was given has changed nothing. */
function inputAfter({ name, input }: Call, { toolArgs = input }: HookOutcome): JsonObject {
  const changed = ownForm(name, toolArgs);
  return isDeepStrictEqual({ replace_all: false, ...input }, { replace_all: false, ...changed }) ? input : changed;
}

function accessOf(call: Call, input: JsonObject): Access {
  return { ...(call.access?.(input) ?? accessOfCall(call.name, input)), aliases: [call.name, ...call.aliases] };
}

/** The code for rules loads only where there are some to apply. */
async function judge(gate: Gate, call: Call, input: JsonObject): Promise<Decision> {
  if (gate.can.applyEveryRule) return (await import("./every-rule.ts")).byEveryRule(gate, accessOf(call, input));
  if (gate.policy.deny.length === 0) return ALLOW;
  const decision = await (await import("./deny-rules.ts")).byDenyRules(gate.policy, accessOf(call, input), call.folder);
  if (decision.verdict === "deny") {
    const incident = { hook: "permissions.deny", kind: "blocked", reason: decision.reason } as const;
    logIncident(gate.catalog.settings, gate.where, "pre_tool", hookInputOf({ ...call, input }), incident);
  }
  return decision;
}
