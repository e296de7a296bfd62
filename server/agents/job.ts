import type { Turn } from "../../shared/conversation/turn.ts";
import type { Kit } from "../../shared/kit/kit.ts";
import type { Catalog } from "../../shared/library/catalog.ts";
import type { Agent, Invocable } from "../../shared/library/entry.ts";
import type { Run } from "./run.ts";
import type { RunStore } from "./run-store.ts";

export interface Parent {
  run: Run;
  turn: Turn;
}

export interface StartRequest {
  catalog: Catalog;
  agentName: string;
  /** Called once the run is known to be allowed, since expanding a skill can run shell. */
  task(): string | Promise<string>;
  /** The skill with `context: fork` that the task is. */
  skill?: Invocable;
  model?: string;
  canAsk: boolean;
  parent?: Parent;
}

/** One message for one agent. */
export interface Job extends Pick<StartRequest, "catalog" | "skill" | "parent"> {
  agent: Agent;
  message: string;
  kit: Kit;
  store: RunStore;
  runs: { start(request: StartRequest): Promise<Run> };
}
