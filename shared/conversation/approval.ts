import { KitbagError } from "../base/errors.ts";
import { absolutePath } from "../base/files/spelling.ts";
import { clip, paragraphs } from "../base/text/lines.ts";
import { decide } from "../permissions/decide.ts";
import type { Access, Decision } from "../permissions/policy.ts";
import { parseRules } from "../permissions/rule.ts";
import type { HookInput, HookOutcome } from "../pipeline/hook.ts";
import { Sandbox } from "../tools/sandbox/sandbox.ts";
import { runHooks, type Turn } from "./turn.ts";

/** Why a call may not run, for the model. */
export class Refusal extends KitbagError {
  constructor(
    message: string,
    readonly result: "denied" | "declined" = "denied",
  ) {
    super(message);
  }
}

/** Gets leave for a call from the rules, a hook or the person. Rejects with a `Refusal` if there is none. */
export async function authorise(
  turn: Turn,
  access: Access,
  call: HookInput,
  byHook: HookOutcome["permission"],
): Promise<void> {
  const { policy } = turn;
  const sandbox = await Sandbox.around(access, turn.catalog, policy);
  const harmless = sandbox ? !sandbox.whyAsk() : access.harmless;
  const decision = await decide({ ...policy, allow: [...policy.allow, ...turn.approved] }, { ...access, harmless });
  if (decision.verdict === "deny") throw new Refusal(decision.reason);
  if (decision.verdict === "allow" && byHook !== "ask") return;
  const question: Asking =
    decision.verdict === "ask" ? decision : { verdict: "ask", reason: "A hook wants this call approved." };
  const { reason, rules, isPersonal = !rules } = question;
  if (policy.mode === "plan" && !access.changesNothing)
    throw new Refusal(`${reason} Plan mode changes nothing: put this step in the plan.`);

  // A hook can stand in for an allow rule, but not for the person where only the person will do.
  if (byHook === "allow" && !isPersonal) return;
  const request = await runHooks(turn, "permission_request", call);
  if (request.blocked) throw new Refusal(`A hook denied ${access.tool}: ${request.blockReason}`);
  // Leave for a changed input is not leave for this one.
  if (request.permission === "allow" && !isPersonal && request.toolArgs === call.toolArgs) return;

  if (!turn.person || policy.mode === "dontAsk") throw new Refusal(`${reason} ${howToAllow(access, question)}`);
  const caution = isPersonal ? reason : undefined;
  const approval = await turn.person.approve({
    tool: access.tool,
    detail: paragraphs(detailOf(access, call), caution),
    rules,
    input: call.toolArgs ?? {},
    writes: access.writes && absolutePath(policy.cwd, access.writes),
    caution,
  });
  if (approval === "always") turn.approved.push(...parseRules(rules, policy.cwd));
  if (approval !== "no") return;
  const advice = rules ? ` ${howToAllow(access, question)}` : "";
  throw new Refusal(`The user declined this call, so do not try it another way. ${reason}${advice}`, "declined");
}

type Asking = Extract<Decision, { verdict: "ask" }>;

function howToAllow({ writes }: Access, { rules, isPersonal }: Asking): string {
  if (!rules) return "It is denied, because only a person can approve it and none can be asked here.";
  const mode = writes === undefined ? "bypassPermissions" : "acceptEdits";
  const byMode = isPersonal ? "" : `, or start Kitbag with --permission-mode ${mode}`;
  return `It is denied. To allow it, add ${rules.join(", ")} to permissions.allow in settings${byMode}.`;
}

function detailOf({ runs, leavesSandbox, writes, fetches }: Access, { toolArgs = {} }: HookInput): string {
  if (runs !== undefined) return leavesSandbox ? `${runs}\n(outside the sandbox)` : runs;
  if (writes === undefined) return fetches ?? clip(JSON.stringify(toolArgs), 2000);
  const marked = (mark: string, text: unknown): string[] =>
    typeof text === "string"
      ? clip(text.trimEnd(), 1500)
          .split("\n")
          .map((line) => `${mark} ${line}`)
      : [];
  return [writes, ...marked("-", toolArgs.old_string), ...marked("+", toolArgs.new_string ?? toolArgs.content)].join(
    "\n",
  );
}
