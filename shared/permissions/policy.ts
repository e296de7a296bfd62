import type { Environment } from "../base/process/environment.ts";
import type { PermissionMode } from "./modes.ts";
import type { Rule } from "./rule.ts";

/** Everything that a permission decision depends on. */
export interface Policy {
  deny: Rule[];
  ask: Rule[];
  allow: Rule[];
  /** Tool lists that restrict. A call must be within every one of them. */
  only: Rule[][];
  /** Whether even a command that only reads must be on those lists, as other tools have it. */
  listsAreWhole?: boolean;
  mode: PermissionMode;
  /** Whether the project may run code. */
  trusted: boolean;
  /** The folder that the host works in, and the project's root, which is that folder or one above it. */
  cwd: string;
  projectRoot?: string;
  home: string;
  env: Environment;
  /** Holds the files that SessionStart hooks left for shells to source. */
  envFolder?: string;
  /** Real paths. Files in a `workspace` can be read and, with leave, written; those in `readable` only read. */
  workspace: string[];
  readable: string[];
  /** Files and folders that decide what runs, where a write always needs approval. */
  guarded: string[];
}

export type Decision =
  | { verdict: "allow" }
  | { verdict: "deny"; reason: string; by?: Rule }
  /** `rules` would allow the call from now on. Without them, only the person can. No mode or hook answers a personal one. */
  | { verdict: "ask"; reason: string; rules?: string[]; isPersonal?: boolean; by?: Rule };

export const ALLOW: Decision = { verdict: "allow" };

export function strictest(decisions: Decision[]): Decision {
  const byRuleFirst = decisions.toSorted((a, b) => Number("by" in b) - Number("by" in a));
  const denial = byRuleFirst.find(({ verdict }) => verdict === "deny");
  const questions = byRuleFirst.filter((decision) => decision.verdict === "ask");
  const [first] = questions;
  if (denial || !first) return denial ?? ALLOW;
  const personal = questions.find(({ rules }) => !rules);
  return personal ?? { ...first, rules: [...new Set(questions.flatMap(({ rules }) => rules ?? []))] };
}

export function deniedBy(rule: Rule, what: string): Decision {
  return { verdict: "deny", reason: `${what} is denied by the rule ${rule.text}.`, by: rule };
}

export function askedBy(rule: Rule, what: string): Decision {
  return { verdict: "ask", reason: `${what} needs approval, by the rule ${rule.text}.`, by: rule };
}

export function outsideToolList(what: string): Decision {
  return { verdict: "deny", reason: `${what} is outside the tools that this task may use.` };
}

/** All that decides which path a word of a shell line stands for. */
export type ShellPlace = Pick<Policy, "cwd" | "home" | "env">;
