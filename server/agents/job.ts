import type { Turn } from "../../shared/conversation/turn.ts";
import type { Caller } from "../../shared/library/caller.ts";
import type { Catalog } from "../../shared/library/catalog.ts";
import type { Agent } from "../../shared/library/entry.ts";
import type { Kit } from "../../shared/memory/kit.ts";
import type { Delegation } from "../../shared/tools/kit-context.ts";
import type { QuestionPlace, Run } from "./run.ts";
import type { RunStore } from "./run-store.ts";

export interface Parent {
  run: Run;
  turn: Turn;
}

export interface StartRequest extends Delegation {
  kit: Kit;
  catalog: Catalog;
  asksBy?: QuestionPlace;
  parent?: Parent;
  caller?: Caller;
}

/** One message for one agent. */
export interface Job extends Pick<StartRequest, "kit" | "catalog" | "skill" | "parent" | "caller"> {
  agent: Agent;
  message: string;
  store: RunStore;
  runs: {
    start(request: StartRequest): Promise<Run>;
    /** Resumes a teammate that has ended and has unread messages. Returns a sentence if it cannot be resumed. */
    wake(by: Pick<Job, "kit" | "caller">, id: string): string | undefined;
    hasDied(id: string): boolean;
  };
}
