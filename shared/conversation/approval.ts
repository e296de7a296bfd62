import { decide } from "../permissions/decide.ts";
import type { Access } from "../permissions/policy.ts";
import { parseRules } from "../permissions/rule.ts";
import type { HookInput, HookOutcome } from "../pipeline/hook.ts";
import { Sandbox } from "../sandbox/sandbox.ts";
import { clip } from "../text/lines.ts";
import { runHooks, type Turn } from "./turn.ts";

/** Gets leave for a call from the rules, a hook or the person. Returns why not, if there is none. */
export async function authorise(
  turn: Turn,
  access: Access,
  call: HookInput,
  byHook: HookOutcome["permission"],
): Promise<string | undefined> {
  const { policy } = turn;
  const sandbox = await Sandbox.around(access, turn.catalog, policy);
  const harmless = sandbox ? !sandbox.whyAsk() : access.harmless;
  const decision = await decide({ ...policy, allow: [...policy.allow, ...turn.approved] }, { ...access, harmless });
  if (decision.verdict === "deny") return decision.reason;
  if (decision.verdict === "allow" && byHook !== "ask") return undefined;
  const { reason, rules } =
    decision.verdict === "ask" ? decision : { reason: "A hook wants this call approved.", rules: undefined };
  if (policy.mode === "plan") return `${reason} Plan mode changes nothing: put this step in the plan.`;

  // A hook can stand in for an allow rule, but not for the person where only the person will do.
  if (byHook === "allow" && rules) return undefined;
  const request = await runHooks(turn, "permission_request", call);
  if (request.blocked) return `A hook denied ${access.tool}: ${request.blockReason}`;
  // Leave for a changed input is not leave for this one.
  if (request.permission === "allow" && rules && request.toolArgs === call.toolArgs) return undefined;

  if (!turn.ask || policy.mode === "dontAsk") return `${reason} ${howToAllow(access, rules)}`;
  const approval = await turn.ask({ tool: access.tool, detail: detailOf(access, call), reason, rules });
  if (approval === "no")
    return `The user declined this call, so do not try it another way. ${reason} ${rules ? howToAllow(access, rules) : ""}`.trim();
  if (approval === "always") turn.approved.push(...parseRules(rules, policy.cwd));
  return undefined;
}

function howToAllow({ writes }: Access, rules: string[] | undefined): string {
  if (!rules) return "It is denied, because only a person can approve it and none can be asked here.";
  const flag = writes === undefined ? "bypassPermissions" : "acceptEdits";
  return `It is denied. To allow it, add ${rules.join(", ")} to permissions.allow in settings, or start Kitbag with --permission-mode ${flag}.`;
}

function detailOf({ runs, leavesSandbox, writes }: Access, { toolArgs = {} }: HookInput): string {
  if (runs !== undefined) return leavesSandbox ? `${runs}\n(outside the sandbox)` : runs;
  if (writes === undefined) return clip(JSON.stringify(toolArgs), 2000);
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
