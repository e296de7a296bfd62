import { KitbagError } from "../base/errors.ts";
import { absolutePath } from "../base/files/spelling.ts";
import type { Access } from "./access.ts";
import { decideRead, decideWrite } from "./file-check.ts";
import { accessOfCall } from "./known-tools.ts";
import { catchesPath } from "./path-rules.ts";
import { ALLOW, askedBy, type Decision, deniedBy, outsideToolList, type Policy } from "./policy.ts";
import { matchesWords, namesTool, type Rule } from "./rule.ts";

/** The one permission check: deny rules, then ask rules, then allow rules and the mode. */
export async function decide(policy: Policy, access: Access): Promise<Decision> {
  if (access.runs !== undefined)
    return (await import("./shell-check.ts")).decideShell(policy, access.runs, access.harmless);
  if (access.fetches !== undefined)
    return (await import("./fetch-check.ts")).decideFetch(policy, access.fetches, access.address);
  if (access.writes !== undefined) return decideWrite(policy, access.writes, access.tool);
  if (access.reads !== undefined) return decideRead(policy, access.reads, access.tool);
  return decideNamed(policy, access);
}

/** For calls that rules know by name alone: agents, skills and the tools of MCP servers. */
function decideNamed(policy: Policy, access: Access): Decision {
  const what = access.subject ? `${access.tool}(${access.subject.split(" ")[0]})` : access.tool;
  const applies = (rule: Rule): boolean => namesTool(rule, access.tool) && coversSubject(rule, access.subject);
  const names = [access.tool, ...(access.aliases ?? [])];
  const restricts = (rule: Rule): boolean =>
    names.some((name) => namesTool(rule, name)) && coversSubject(rule, access.subject);
  const denial = policy.deny.find(restricts);
  if (denial) return deniedBy(denial, what);
  if (access.subject && !policy.only.every((rules) => rules.some(applies))) return outsideToolList(what);
  const question = policy.ask.find(restricts);
  if (question) return askedBy(question, what);
  if (access.harmless || policy.mode === "bypassPermissions") return ALLOW;
  if ((policy.mode !== "plan" || access.changesNothing) && policy.allow.some(applies)) return ALLOW;
  return { verdict: "ask", reason: `${what} is not allowed.`, rules: [what] };
}

/** A forked skill and a resumed run each start an agent, which the call that passed the gate did not name. */
export function refuseDeniedAgent(policy: Policy, name: string): void {
  const decision = decideNamed(policy, accessOfCall("Agent", { agent_name: name }));
  if (decision.verdict === "deny") throw new KitbagError(decision.reason);
}

/** Whether one rule, such as a hook's `if`, speaks of this call. */
export async function ruleApplies(rule: Rule, access: Access, policy: Policy): Promise<boolean> {
  if (!namesTool(rule, access.tool) && !(rule.tool === "Edit" && access.writes)) return false;
  const path = access.writes ?? access.reads;
  if (path !== undefined) return catchesPath(rule, absolutePath(policy.cwd, path), policy);
  if (access.fetches !== undefined) return (await import("./fetch-check.ts")).coversUrl(rule, new URL(access.fetches));
  if (access.runs === undefined) return coversSubject(rule, access.subject);
  const [{ analyseShell }, { catches }] = await Promise.all([import("./shell-line.ts"), import("./shell-rules.ts")]);
  const line = analyseShell(access.runs);
  return line.broken !== undefined || line.commands.some((command) => catches(rule, command));
}

function coversSubject({ specifier, tool }: Rule, subject = ""): boolean {
  if (specifier === undefined) return true;
  const patterns = tool === "Agent" ? specifier.split(",").map((name) => name.trim()) : [specifier];
  const forms = [subject, subject.split(" ")[0] ?? ""].flatMap((form) => [form, form.replace(/^[^\s:]+:/, "")]);
  return patterns.some((pattern) => forms.some((form) => matchesWords(pattern, form)));
}
