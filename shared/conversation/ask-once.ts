import { KitbagError } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import { Jobs } from "../base/process/jobs.ts";
import { sessionId } from "../base/process/session-id.ts";
import type { Catalog } from "../library/catalog.ts";
import { basePolicy } from "../library/entry-policy.ts";
import { HookManager } from "../pipeline/manager.ts";
import { chosenModel, requireKey, resolveModel } from "../settings/models.ts";
import type { Tool } from "../tools/tool.ts";
import { History } from "./history.ts";
import { runTurn } from "./loop.ts";
import type { Turn } from "./turn.ts";
import { TurnState } from "./turn-state.ts";

export interface SideQuestion extends Partial<Pick<Turn, "signal" | "emit" | "takeStep">> {
  system: string;
  question: string;
  model: string;
  tools?: Tool[];
}

/** A question on the side, in a conversation of its own. No hooks run, since it may be a hook that asks. */
export async function askOnce(
  catalog: Catalog,
  { system, question, model, tools = [], signal, emit, takeStep }: SideQuestion,
): Promise<string> {
  const { settings } = catalog;
  if (!takeStep) requireKey(settings.model);
  const history = new History();
  history.start(system);
  const turn: Turn = {
    catalog,
    history,
    state: new TurnState({
      model: (takeStep ? chosenModel : resolveModel)(settings.model, model),
      policy: basePolicy(catalog),
      tools,
    }),
    takeStep,
    jobs: new Jobs(),
    hooks: new HookManager(),
    session: { id: sessionId(), transcriptPath: "" },
    maxSteps: LIMITS.agentTurns,
    signal: signal ?? new AbortController().signal,
    emit: emit ?? (() => {}),
  };
  const { ending, text, reason } = await runTurn(turn, question);
  if (ending !== "done") throw new KitbagError(reason);
  return text;
}
