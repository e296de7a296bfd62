import type { Invocable } from "../library/entry.ts";
import type { Kit } from "../memory/kit.ts";
import type { ToolContext, ToolOutput } from "./tool.ts";

/** A task for an agent. */
export interface Delegation {
  agentName: string;
  /** Called once the run is known to be allowed, since expanding a skill can run shell. */
  task(): string | Promise<string>;
  /** The skill with `context: fork` that the task is. */
  skill?: Invocable;
  model?: string;
  background?: boolean;
  team?: string;
  /** What its teammates call it. */
  name?: string;
  runner?: string;
}

/** What the tools of the library and the memory need, from a host's call or from an agent's. */
export interface KitContext extends ToolContext {
  kit: Kit;
  mayDelegate: boolean;
  /** Whether the host has no open folder, so that a question about past work may be about any project. */
  seesEveryProject?: boolean;
  delegate(delegation: Delegation): Promise<ToolOutput>;
  /** User-only entries that the person has invoked. `use_skill` may then read their files, or fork them once. */
  invited?: Set<string>;
}
