import { randomBytes } from "node:crypto";
import { once } from "node:events";
import pLimit from "p-limit";
import { KitbagError, messageOf } from "../../shared/base/errors.ts";
import { isSamePath } from "../../shared/base/files/spelling.ts";
import { LIMITS } from "../../shared/base/limits.ts";
import { clip, paragraphs } from "../../shared/base/text/lines.ts";
import type { TurnResult } from "../../shared/conversation/turn.ts";
import { NO_USAGE } from "../../shared/conversation/usage.ts";
import { withCaller } from "../../shared/library/caller.ts";
import { basePolicy } from "../../shared/library/entry-policy.ts";
import { isOffered } from "../../shared/library/search.ts";
import { refuseDeniedAgent } from "../../shared/permissions/decide.ts";
import { chosenModel, hasKey, requireKey, resolveModel, runnerInUse } from "../../shared/settings/models.ts";
import type { Settings } from "../../shared/settings/settings.ts";
import { execute } from "./execute.ts";
import { handover } from "./handover.ts";
import type { Job, StartRequest } from "./job.ts";
import type { RunReport } from "./report.ts";
import { Run } from "./run.ts";
import { type RunRecord, RunStore } from "./run-store.ts";

const LISTED = 20;

/** The agent runs of one server. Those that have ended live on disk. */
export class Runs {
  readonly #store: RunStore;
  readonly #held = new Map<string, Run>();
  readonly #limit = pLimit(LIMITS.agentsAtOnce);

  constructor(settings: Settings) {
    this.#store = new RunStore(settings);
  }

  async start({ kit, catalog, agentName, task, skill, model, asksBy, parent, caller }: StartRequest): Promise<Run> {
    const { settings } = catalog;
    const agent = catalog.agents.get(agentName, "Find one with search_library.", isOffered);
    if (!agent.modelInvocable && !skill)
      throw new KitbagError(`The agent ${agent.name} is closed to the model (disable-model-invocation).`);
    refuseDeniedAgent(parent?.turn.state.policy ?? withCaller(basePolicy(catalog), caller), agent.name);
    const above = parent?.run.record.report.metadata;
    const depth = (above?.delegation_depth ?? settings.inheritedDepth) + 1;
    if (depth > settings.maxDepth) {
      throw new KitbagError(
        `This agent would be at depth ${depth}, over the limit of ${settings.maxDepth}. Do the task yourself, or raise --max-depth (at most ${LIMITS.agentDepth}).`,
      );
    }
    const message = paragraphs(agent.initialPrompt, await task());
    const runner = runnerInUse(settings);
    if (!runner && !hasKey(settings.model)) throw new KitbagError(await handover(catalog, agent, message));
    const report: RunReport = {
      id: `run-${randomBytes(5).toString("hex")}`,
      status: "running",
      summary: "",
      artifacts: [],
      errors: [],
      metadata: {
        agent: agent.name,
        model: (runner ? chosenModel : resolveModel)(
          settings.model,
          model ?? skill?.model ?? agent.model,
          parent?.turn.state.model,
        ),
        turns: 0,
        continuations: 0,
        tokens: NO_USAGE,
        duration_ms: 0,
        delegation_depth: depth,
        delegation_path: [...(above?.delegation_path ?? []), agent.name],
      },
    };
    const record: RunRecord = {
      version: 2,
      report,
      pid: process.pid,
      project: settings.project,
      skill: skill?.name,
      isChild: parent !== undefined,
      task: clip(message, 2000),
      started: new Date().toISOString(),
    };
    return this.#launch({ kit, catalog, agent, skill, message, parent, caller }, new Run(record, asksBy));
  }

  /** Steers a run that is working, or resumes one that has ended. */
  send(
    { kit, asksBy, caller }: Pick<StartRequest, "kit" | "asksBy" | "caller">,
    id: string,
    message: string,
    approve: boolean,
  ): void {
    const run = this.running(id);
    if (run) return void run.inbox.push(message);
    const record = this.#record(id);
    const catalog = kit.library.current;
    if (record.report.status === "running")
      throw new KitbagError(`${id} is running in another Kitbag process. Wait until it ends.`);
    if (record.isChild)
      throw new KitbagError(
        `${id} worked for another agent, within that one's rights. Send the message to its parent.`,
      );
    if (!isSamePath(record.project, catalog.settings.project))
      throw new KitbagError(`${id} belongs to ${record.project ?? "no project"}. Resume it from there.`);
    const gone = "It was there when the run began, so put it back.";
    const agent = catalog.agents.get(record.report.metadata.agent, gone);
    refuseDeniedAgent(withCaller(basePolicy(catalog), caller), agent.name);
    if (!runnerInUse(catalog.settings)) requireKey(catalog.settings.model, "Or choose a runner, with --runner.");
    if (approve && record.plan) record.plan = "approved";
    const skill = record.skill ? catalog.invocables.get(record.skill, gone) : undefined;
    this.#launch({ kit, catalog, agent, skill, message, caller }, new Run(record, asksBy));
  }

  running(id: string): Run | undefined {
    const run = this.#held.get(id);
    return run?.isRunning ? run : undefined;
  }

  runningIds(): string[] {
    return [...this.#held.keys()].filter((id) => this.running(id));
  }

  report(id: string): RunReport {
    return this.#held.get(id)?.report() ?? this.#record(id).report;
  }

  list(project: string | undefined): RunReport[] {
    const saved = this.#saved((record) => isSamePath(record.project, project));
    return [...[...this.#held.values()].map((run) => run.report()), ...saved.map(({ report }) => report)];
  }

  /** This server's runs, then the newest on disk, of any project. */
  snapshots(): RunRecord[] {
    return [...[...this.#held.values()].map((run) => run.snapshot()), ...this.#saved(() => true)];
  }

  snapshot(id: string): RunRecord {
    return this.#held.get(id)?.snapshot() ?? this.#record(id);
  }

  async stop(id: string): Promise<void> {
    const run = this.running(id);
    run?.stop();
    while (run?.isRunning) await once(run, "change");
  }

  async close(): Promise<void> {
    await Promise.all(this.runningIds().map((id) => this.stop(id)));
  }

  #saved(isWanted: (record: RunRecord) => boolean): RunRecord[] {
    return this.#store.recent(LISTED, isWanted).filter(({ report }) => !this.#held.has(report.id));
  }

  #record(id: string): RunRecord {
    const record = this.#held.get(id)?.record ?? this.#store.load(id);
    if (record) return record;
    throw new KitbagError(
      `There is no run "${id.slice(0, 80)}". Call manage_agents with action "list" to see the runs.`,
    );
  }

  #launch(job: Omit<Job, "runs" | "store">, run: Run): Run {
    const { id } = run.record.report;
    this.#held.set(id, run);
    const stopSaving = this.#store.follow(run);
    const work = (): Promise<TurnResult> => execute({ ...job, runs: this, store: this.#store }, run);
    // A child works while its parent waits, in the parent's place. In the queue the two would wait for each other.
    void (job.parent ? work() : this.#queued(run, work))
      .catch(
        (error): TurnResult => ({
          ending: run.signal.aborted ? "cancelled" : "failed",
          text: "",
          reason: run.signal.aborted ? "It was stopped." : messageOf(error),
        }),
      )
      .then(async (result) => {
        const record = run.ended(result);
        await stopSaving();
        const isSaved = await this.#store.save(record);
        const late = run.signal.aborted ? [] : run.inbox.splice(0);
        if (late.length > 0)
          this.#launch({ ...job, message: paragraphs(...late) }, new Run(structuredClone(record), run.asksBy));
        else if (isSaved) this.#held.delete(id);
        run.finish(record);
      });
    return run;
  }

  /** A run that is stopped while it waits its turn ends at once. */
  #queued(run: Run, work: () => Promise<TurnResult>): Promise<TurnResult> {
    return new Promise((resolve, reject) => {
      const leave = (): void => reject(run.signal.reason);
      run.signal.addEventListener("abort", leave);
      void this.#limit(async () => {
        run.signal.removeEventListener("abort", leave);
        if (!run.signal.aborted) await work().then(resolve, reject);
      });
    });
  }
}
