import { messageOf } from "../base/errors.ts";
import { isObject } from "../base/json.ts";
import { HOOK_POINTS } from "./events.ts";
import {
  type Hook,
  type HookContext,
  type HookInput,
  type HookOutcome,
  type HookPoint,
  type HookResult,
  type HookStats,
  WITHHELD,
} from "./hook.ts";
import { applyResult, readResult } from "./result.ts";

const DEFAULT_PRIORITY = 100;
const DEFAULT_TIMEOUT_MS = 60_000;

type Tally = Pick<HookStats, "runs" | "failures" | "totalMs">;

/** The pipeline. Hooks run one after another, each sees the edits before it, and none can break another. */
export class HookManager {
  #hooks: Hook[] = [];
  // By name, so that both outlast a reload of the hook's file.
  #tallies = new Map<string, Tally>();
  #switches = new Map<string, boolean>();

  constructor(hooks: Iterable<Hook> = []) {
    this.#add([...hooks]);
  }

  register(hook: Hook): this {
    this.#add([hook]);
    return this;
  }

  /** Returns whether there was such a hook. */
  unregister(name: string): boolean {
    const before = this.#hooks.length;
    this.#hooks = this.#hooks.filter((hook) => hook.name !== name);
    return this.#hooks.length < before;
  }

  setEnabled(name: string, enabled: boolean): void {
    this.#switches.set(name, enabled);
  }

  /** A pipeline with these hooks as well, which shares its counts and switches with this one. */
  with(hooks: Iterable<Hook>): HookManager {
    const extended = new HookManager([...this.#hooks, ...hooks]);
    extended.#tallies = this.#tallies;
    extended.#switches = this.#switches;
    return extended;
  }

  /** The hooks that are switched on at a point, in the order in which they run. */
  at(point: HookPoint): Hook[] {
    return this.#hooks.filter((hook) => hook.point === point && this.#isEnabled(hook));
  }

  stats(): HookStats[] {
    return this.#hooks.map((hook) => ({
      name: hook.name,
      point: hook.point,
      enabled: this.#isEnabled(hook),
      ...this.#tally(hook),
    }));
  }

  /** Rejects only when `input.signal` is aborted. */
  async run(point: HookPoint, input: HookInput = {}): Promise<HookOutcome> {
    const outcome: HookOutcome = {
      ...input,
      blocked: false,
      endTurn: false,
      additionalContext: [],
      extraMessages: [],
      notices: [],
      incidents: [],
    };
    const ran = new Set<string | undefined>();
    for (const hook of this.at(point)) {
      if (hook.identity && ran.has(hook.identity)) continue;
      const { message, response, toolArgs, toolResult, toolResponse } = outcome;
      const result = await this.#attempt(
        hook,
        {
          ...input,
          point,
          message,
          response,
          toolArgs,
          toolResult,
          toolResponse,
        },
        outcome,
      );
      if (!result) continue;
      ran.add(hook.identity);
      applyResult(outcome, result, hook.name);
      // A call that has run cannot be blocked, and a later hook may still have to filter its result.
      if (result.stopChain || (outcome.blocked && point !== "post_tool")) break;
    }
    return outcome;
  }

  #add(hooks: Hook[]): void {
    const problem = hooks.map(hookProblem).find(Boolean);
    if (problem) throw new TypeError(problem);
    const priority = (item: Hook): number => item.priority ?? DEFAULT_PRIORITY;
    this.#hooks = [...this.#hooks, ...hooks].sort((a, b) => priority(a) - priority(b));
  }

  /** Undefined if the hook does not match. */
  async #attempt(hook: Hook, context: HookContext, { incidents }: HookOutcome): Promise<HookResult | undefined> {
    const tally = this.#tally(hook);
    let started: number | undefined;
    try {
      if (hook.matches && !(await hook.matches(context))) return undefined;
      started = performance.now();
      tally.runs++;
      return readResult(await withTimeout(hook, context), hook.name);
    } catch (error) {
      context.signal?.throwIfAborted();
      tally.failures++;
      incidents.push({ hook: hook.name, kind: "failed", reason: messageOf(error) });
      const notice = `The hook ${hook.name} failed: ${messageOf(error)}`;
      return hook.blockOnFailure ? blockedByFailure(context, notice) : { notice };
    } finally {
      if (started !== undefined) tally.totalMs += performance.now() - started;
    }
  }

  #isEnabled(hook: Hook): boolean {
    return this.#switches.get(hook.name) ?? hook.enabled ?? true;
  }

  #tally({ name, point }: Hook): Tally {
    const tally = this.#tallies.get(`${point} ${name}`) ?? { runs: 0, failures: 0, totalMs: 0 };
    this.#tallies.set(`${point} ${name}`, tally);
    return tally;
  }
}

/** What the hook was to look at is withheld, since it may have been there to filter it. */
function blockedByFailure({ point }: HookContext, blockReason: string): HookResult {
  return {
    blockAction: true,
    blockReason,
    ...(point === "post_tool" && { modifiedResult: WITHHELD, stopChain: true }),
    ...(point === "post_response" && { modifiedResponse: WITHHELD }),
  };
}

/** Why a value is not a hook, if it is not. */
export function hookProblem(value: unknown): string | undefined {
  if (!isObject(value) || typeof value.name !== "string" || typeof value.run !== "function") {
    return "A hook needs a name, a point and a run function.";
  }
  if (HOOK_POINTS.some((point) => point === value.point)) return undefined;
  return `The hook ${value.name} has the point "${value.point}". Use one of ${HOOK_POINTS.join(", ")}.`;
}

async function withTimeout(hook: Hook, context: HookContext): Promise<unknown> {
  const limit = Math.min(hook.timeoutMs ?? DEFAULT_TIMEOUT_MS, 2 ** 31 - 1);
  const controller = new AbortController();
  const cancel = (): void => controller.abort(context.signal?.reason);
  context.signal?.throwIfAborted();
  context.signal?.addEventListener("abort", cancel);
  const timer = setTimeout(() => controller.abort(new Error(`It timed out after ${limit / 1000} s.`)), limit);
  try {
    return await new Promise((resolve, reject) => {
      controller.signal.addEventListener("abort", () => reject(controller.signal.reason));
      // A copy, so that a hook which fails halfway leaves no edit behind.
      const toolArgs = context.toolArgs && structuredClone(context.toolArgs);
      Promise.resolve(hook.run({ ...context, toolArgs, signal: controller.signal })).then(resolve, reject);
    });
  } finally {
    clearTimeout(timer);
    context.signal?.removeEventListener("abort", cancel);
  }
}
