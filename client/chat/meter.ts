import type { TurnEvent } from "../../shared/conversation/turn.ts";
import { addUsage, NO_USAGE, type Usage } from "../../shared/conversation/usage.ts";

/** What the chat has used, for /cost and /budget. */
export class Meter {
  readonly byModel = new Map<string, Usage>();
  turn = { output: 0, continuations: 0 };
  continuations = 0;
  diminishedStops = 0;

  get total(): Usage {
    return [...this.byModel.values()].reduce(addUsage, NO_USAGE);
  }

  startTurn(): void {
    this.turn = { output: 0, continuations: 0 };
  }

  observe(event: TurnEvent): void {
    if (event.type === "usage") {
      this.byModel.set(event.model, addUsage(this.byModel.get(event.model) ?? NO_USAGE, event.usage));
      this.turn.output += event.usage.output;
    } else if (event.type === "continuation") {
      this.turn.continuations++;
      this.continuations++;
    }
  }
}
