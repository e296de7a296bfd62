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
import {
  chosenModel,
  hasKey,
  requireKey,
  resolveModel,
  runnerInUse,
  runnerNamed,
} from "../../shared/settings/models.ts";
import type { Settings } from "../../shared/settings/settings.ts";
import { execute } from "./execute.ts";
import { handover } from "./handover.ts";
import type { Job, StartRequest } from "./job.ts";
import type { RunReport } from "./report.ts";
import { Run } from "./run.ts";
import { type RunRecord, RunStore } from "./run-store.ts";
import { LEAD, mayWake, Team, unreadBy } from "./team.ts";
import { nameIn } from "./team-tools.ts";

const LISTED = 20;

/** The agent runs of one server. Those that have ended live on disk. */
export class Runs {
  readonly #store: RunStore;
  readonly #held = new Map<string, Run>();
  /** What each teammate was last started with, so that it keeps its own rights when another resumes it. */
  readonly #startedWith = new Map<string, Pick<StartRequest, "kit" | "asksBy" | "caller">>();
  #isClosing = false;
  readonly #limit = pLimit(LIMITS.agentsAtOnce);

  constructor(settings: Settings) {
    this.#store = new RunStore(settings);
  }

  async start(request: StartRequest): Promise<Run> {
    const { kit, catalog, agentName, task, skill, model, asksBy, parent, caller } = request;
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
    const runnerName = request.runner || agent.runner || parent?.run.record.runner;
    const runner = runnerNamed(settings, runnerName);
    const message = paragraphs(agent.initialPrompt, await task());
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
          // The usual model may be a local one, which another vendor's CLI does not have.
          runner === runnerInUse(settings) ? parent?.turn.state.model : "sonnet",
        ),
        runner: runner?.name,
        turns: 0,
        continuations: 0,
        tokens: NO_USAGE,
        duration_ms: 0,
        delegation_depth: depth,
        delegation_path: [...(above?.delegation_path ?? []), agent.name],
      },
    };
    if (request.team) {
      const team = Team.named(settings, request.team);
      const name = nameIn(team.state, request.name, agent.name, (id) => this.#statusOf(id) === "running");
      team.add({ type: "join", team: request.team, name, run: report.id });
      report.metadata.team = { name: request.team, teammate: name };
    }
    const record: RunRecord = {
      version: 2,
      runner: runnerName,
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
    const team = run?.record.report.metadata.team;
    // In the team's file it keeps its place among the other messages, and outlives a restart.
    if (team)
      return void Team.named(kit.settings, team.name).add({ type: "message", from: LEAD, to: [id], text: message });
    if (run) return void run.inbox.push(message);
    this.#resume({ kit, asksBy, caller }, id, message, approve);
    const joined = this.report(id).metadata.team;
    if (joined) Team.named(kit.settings, joined.name).add({ type: "message", from: LEAD, to: [], text: "" });
  }

  wake({ kit, caller }: Pick<Job, "kit" | "caller">, id: string): string | undefined {
    const record = this.#held.get(id)?.record ?? this.#store.load(id);
    const { status, metadata: { team: membership } = {} } = record?.report ?? {};
    if (!record || !membership || status === "running" || this.#isClosing) return undefined;
    const team = Team.named(kit.settings, membership.name);
    const { state } = team;
    const newest = unreadBy(state, id, this.#store.history(id).received).at(-1);
    const waits = (why: string): string => `${membership.teammate} ${why}, and reads it when the lead resumes it.`;
    if (!newest) return undefined;
    if (record.isStopped) return waits("was stopped");
    if (!mayWake(state, id)) return waits("has been resumed by messages too often");
    // Two processes may see the same message, and only one of them resumes the run.
    if (!team.add({ type: "wake", run: id, message: newest.id })) return undefined;
    try {
      const own = this.#startedWith.get(id) ?? { kit, caller: caller && { ...caller, allow: [], folders: [] } };
      this.#resume(own, id, "You have messages from your team.", false).isInBackground = true;
    } catch (error) {
      return waits(`could not be resumed (${messageOf(error)})`);
    }
  }

  /** Whether a run broke off, or is gone. One that has given its answer may be waiting for a message. */
  hasDied(id: string): boolean {
    return !/^(?:running|completed|blocked)$/.test(this.#statusOf(id) ?? "");
  }

  #statusOf(id: string): RunReport["status"] | undefined {
    return (this.#held.get(id)?.record ?? this.#store.load(id))?.report.status;
  }

  #resume(
    { kit, asksBy, caller }: Pick<StartRequest, "kit" | "asksBy" | "caller">,
    id: string,
    message: string,
    approve: boolean,
  ): Run {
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
    if (!runnerNamed(catalog.settings, record.runner))
      requireKey(catalog.settings.model, "Or choose a runner, with --runner.");
    if (approve && record.plan) record.plan = "approved";
    const skill = record.skill ? catalog.invocables.get(record.skill, gone) : undefined;
    return this.#launch({ kit, catalog, agent, skill, message, caller }, new Run(record, asksBy));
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
    if (run && !this.#isClosing) run.record.isStopped = true;
    run?.stop();
    while (run?.isRunning) await once(run, "change");
  }

  async close(): Promise<void> {
    this.#isClosing = true;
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
    const { team, agent } = run.record.report.metadata;
    if (team) this.#startedWith.set(id, { kit: job.kit, caller: job.caller, asksBy: run.asksBy });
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
        // A message may have come after its last step.
        if (team && !run.signal.aborted) this.wake(job, id);
        if (run.isInBackground && !this.running(id) && !run.signal.aborted)
          await run.notify?.("agent_completed", `The agent ${agent} has ended as ${record.report.status}.`);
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
