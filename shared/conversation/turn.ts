import type { StopReason, ToolUnion, ToolUseBlock } from "@anthropic-ai/sdk/resources/messages";
import type { JsonObject } from "../base/json.ts";
import type { Jobs } from "../base/process/jobs.ts";
import type { Gate } from "../gate/gate.ts";
import { fireHooks, sessionUnder } from "../gate/hook-scope.ts";
import type { Catalog } from "../library/catalog.ts";
import type { Recorder } from "../memory/history/recorder.ts";
import type { Access } from "../permissions/access.ts";
import type { HookInput, HookOutcome, HookPoint, HookSession } from "../pipeline/hook.ts";
import type { HookManager } from "../pipeline/manager.ts";
import type { Effort } from "../settings/models.ts";
import type { FileChange } from "../tools/file-change.ts";
import type { Answers, Form } from "../tools/form.ts";
import type { Todo } from "../tools/tool.ts";
import type { Answer } from "./auto-continue.ts";
import type { History } from "./history.ts";
import type { TurnState } from "./turn-state.ts";
import type { Usage } from "./usage.ts";

/** All that the loop tells whoever runs it. */
export type TurnEvent =
  | { type: "request" }
  | { type: "text"; text: string }
  /** The text of the current reply is void, and the request is made again. */
  | { type: "retry"; reason: string }
  | { type: "continuation"; number: number; of: number }
  /** A request on the side, such as for a summary, costs tokens and is no turn. */
  | { type: "usage"; model: string; usage: Usage; isAside?: boolean; turns?: number }
  | { type: "tool_start"; name: string; summary: string }
  | ToolEnd
  /** As soon as the file is written, since a turn can be stopped before the call's end is told. */
  | { type: "change"; change: FileChange }
  | { type: "notice"; text: string };

export interface ToolEnd {
  type: "tool_end";
  name: string;
  summary: string;
  /** A call is declined by the person, and denied by a rule or a hook. */
  result: "done" | "failed" | "denied" | "declined";
  /** What the model is told. */
  text: string;
  call: { id: string; input: unknown };
  access?: Access;
  change?: FileChange;
  todos?: Todo[];
}

export interface Question {
  tool: string;
  /** What would run or change, in full, and why it is asked if that is unusual. */
  detail: string;
  /** The rules that "always" would add. Without them, it is not on offer. */
  rules?: string[];
  input: JsonObject;
  /** The file that would be written. */
  writes?: string;
  /** What would change in that file. */
  diff?: string[];
  /** Why it is asked, if that is unusual. */
  caution?: string;
}

/** A reason is a no, which the model is told. */
export type Approval = "once" | "always" | "no" | { reason: string };

export interface Person {
  approve(question: Question): Promise<Approval>;
  fill(form: Form): Promise<Answers>;
}

/** Everything that one message and its answer run with. */
export type Turn = Readonly<{
  catalog: Catalog;
  history: History;
  state: TurnState;
  effort?: Effort;
  /** Tools that the API runs by itself. */
  serverTools?: ToolUnion[];
  jobs: Jobs;
  hooks: HookManager;
  session: Pick<HookSession, "id" | "transcriptPath" | "promptId" | "agent">;
  /** The most replies of the model, not counting continuations. */
  maxSteps: number;
  signal: AbortSignal;
  emit(event: TurnEvent): void;
  /** Absent when Kitbag asks the model itself. */
  takeStep?: TakeStep;
  /** Absent when there is nobody to ask. */
  person?: Person;
  /** Context for the message as the hooks left it, such as recalled memories. */
  recall?(message: string): Promise<string[]>;
  /** Absent while the history is off. */
  recorder?: Recorder;
  /** Messages that arrived while the model was working. */
  takeMessages?(): string[];
  /** Called when the model is about to stop. Whatever it resolves to sends the model back to work. */
  beforeIdle?(): Promise<string[]>;
}>;

/** One answer of the model, with its continuations. */
export interface Step extends Answer {
  stopReason: StopReason | "cut_tool_call" | "cut_thinking" | null;
  refusal?: string;
  /** The calls that are still to be made. */
  calls: ToolUseBlock[];
  /** How many replies of the model it took, if not one. */
  replies?: number;
  /** Set if the turn ended on the way. */
  ended?: Omit<TurnResult, "text">;
}

/** A way to get the model's next answer, and to add it to the history. It may take `most` replies. */
export type TakeStep = (turn: Turn, onText: (text: string) => void, most: number) => Promise<Step>;

export interface TurnResult {
  ending: "done" | "blocked" | "refused" | "cut off" | "out of turns" | "out of context" | "cancelled" | "failed";
  /** The answer, or with any other ending the work so far. */
  text: string;
  /** What went wrong, for any ending but `done`. */
  reason?: string;
  /** Whether the `post_response` hooks have seen the text. */
  isChecked?: boolean;
  /** Whether continuing stopped for diminishing returns. */
  diminished?: boolean;
}

/** The part of a turn that hooks need, which a chat also has between its turns. */
type HookedTurn = Pick<Turn, "catalog" | "history" | "state" | "hooks" | "session" | "emit" | "person"> &
  Partial<Pick<Turn, "signal">>;

/** The gate as the turn stands now. */
export function gateOf({ catalog, history, state, hooks, session, signal, emit, person }: HookedTurn): Gate {
  const policy = state.policyWithApprovals;
  return {
    catalog,
    policy,
    hooks,
    signal,
    session: sessionUnder(policy, { ...session, model: state.model }),
    where: session.agent ? `agent ${session.agent.type}` : "chat",
    callerTitle: "Kitbag",
    can: { ask: person !== undefined && policy.mode !== "dontAsk", replaceResult: true, applyEveryRule: true },
    notify: (text) => emit({ type: "notice", text }),
    addLater: (text) => history.waiting.push(text),
  };
}

export function runHooks(turn: HookedTurn, point: HookPoint, input: HookInput): Promise<HookOutcome> {
  return fireHooks(gateOf(turn), point, input);
}
