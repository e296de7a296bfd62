import type { Policy } from "../permissions/policy.ts";
import { parseRules, type Rule } from "../permissions/rule.ts";
import { availableTools, type Tool } from "../tools/tool.ts";

/** All of a turn that changes while it runs. Copies of a `Turn` share one of these, and nothing else changes it. */
export class TurnState {
  #model: string;
  #policy: Policy;
  #tools: Tool[];
  readonly #approved: Rule[];

  /** `approved` holds what the person has allowed for good. That list outlives the turn, and `approve` adds to it. */
  constructor(start: { model: string; policy: Policy; tools?: Tool[]; approved?: Rule[] }) {
    this.#model = start.model;
    this.#policy = start.policy;
    this.#tools = start.tools ?? [];
    this.#approved = start.approved ?? [];
  }

  get model(): string {
    return this.#model;
  }

  get policy(): Policy {
    return this.#policy;
  }

  get tools(): readonly Tool[] {
    return this.#tools;
  }

  /** The policy that the gate judges by, in which the person's approvals count as allow rules. */
  get policyWithApprovals(): Policy {
    return { ...this.#policy, allow: [...this.#policy.allow, ...this.#approved] };
  }

  fallBackTo(model: string): void {
    this.#model = model;
  }

  /** Gives the model those of these tools that the policy leaves it. */
  offer(tools: Tool[]): void {
    this.#tools = availableTools(tools, this.#policy);
  }

  approve(rules: string[] | undefined): void {
    this.#approved.push(...parseRules(rules, this.#policy.cwd));
  }

  /** A skill can deny calls, and take whole tools away, for the rest of the turn. */
  forbid(rules: string[]): void {
    this.#policy = { ...this.#policy, deny: [...this.#policy.deny, ...parseRules(rules, this.#policy.cwd)] };
    this.#tools = availableTools(this.#tools, { ...this.#policy, only: [] });
  }

  allowReading(folders: string[]): void {
    this.#policy = { ...this.#policy, readable: [...this.#policy.readable, ...folders] };
  }
}
