import { setMaxListeners } from "node:events";
import { fieldsOf } from "../../shared/base/frontmatter/fields.ts";
import { LIMITS } from "../../shared/base/limits.ts";
import { Jobs } from "../../shared/base/process/jobs.ts";
import { sessionId } from "../../shared/base/process/session-id.ts";
import { Backups } from "../../shared/conversation/backups.ts";
import { runTurn } from "../../shared/conversation/loop.ts";
import { runHooks, type Turn, type TurnResult } from "../../shared/conversation/turn.ts";
import { TurnState } from "../../shared/conversation/turn-state.ts";
import { declaredHooks } from "../../shared/hooks/declared.ts";
import { loadHooks } from "../../shared/hooks/load.ts";
import { withheldKeys } from "../../shared/library/untrusted.ts";
import { toolsOf } from "../../shared/mcp/remote-tools.ts";
import { Recorder } from "../../shared/memory/history/recorder.ts";
import type { Hook } from "../../shared/pipeline/hook.ts";
import { HookManager } from "../../shared/pipeline/manager.ts";
import { parseEffort, resolveModel, runnerNamed } from "../../shared/settings/models.ts";
import { trustCommand } from "../../shared/settings/trust.ts";
import { agentMemory } from "./agent-memory.ts";
import { connectServers } from "./agent-servers.ts";
import { agentTools } from "./agent-tools.ts";
import type { Job } from "./job.ts";
import { runPolicy } from "./rights.ts";
import type { Run } from "./run.ts";
import { systemPrompt } from "./system-prompt.ts";
import { formatMessage, Team, unreadBy } from "./team.ts";
import { closeWorktree, openWorktree } from "./worktree.ts";

const PLAN_MODE =
  "You are in plan mode: read and think, but change nothing. Answer with a plan for the user to approve.";
const PLAN_APPROVED = "The plan is approved, and plan mode is over. Carry it out.";

/** Sets an agent up from its file, runs it until it answers, and clears up after it. */
export async function execute(job: Job, run: Run): Promise<TurnResult> {
  const { record } = run;
  const { id, metadata } = record.report;
  const { settings } = job.catalog;
  // A child works where its parent does, since a worktree of its own would be outside the parent's rights.
  if (job.agent.worktree && !job.parent) record.worktree = await openWorktree(job.catalog, id, record.worktree);
  try {
    return await converse(job, run);
  } finally {
    const { worktree } = record;
    if (worktree && !(await closeWorktree(settings, worktree)))
      metadata.worktree = { path: worktree.path, branch: worktree.branch };
    else delete metadata.worktree;
  }
}

async function converse(job: Job, run: Run): Promise<TurnResult> {
  const { catalog, agent, skill, parent, store, caller } = job;
  const { record } = run;
  const { id, metadata } = record.report;
  const memory = agentMemory(catalog, agent);
  const policy = runPolicy(job, record, memory?.folder);
  const wasPlanning = record.plan !== undefined;
  // Whatever the agent left running in the background ends with it.
  const ended = new AbortController();
  const signal = AbortSignal.any([run.signal, ended.signal]);
  setMaxListeners(0, signal);
  const session = {
    id: caller?.id ?? sessionId(),
    promptId: caller?.promptId,
    transcriptPath: store.transcriptPath(id),
    agent: { id, type: agent.name, parentTranscriptPath: caller?.transcriptPath },
  };
  const backups = caller && new Backups(catalog.settings, caller.id);
  const runner = runnerNamed(catalog.settings, record.runner);
  const { team } = metadata;
  metadata.runner = runner?.name;
  run.cwd = policy.cwd;
  const turn: Turn = {
    catalog,
    history: store.history(id, { sessionId: session.id, cwd: policy.cwd }),
    state: new TurnState({
      model: metadata.runner ? metadata.model : resolveModel(catalog.settings.model, metadata.model),
      policy,
      approved: run.approved,
    }),
    takeStep: runner && (await import("../../shared/conversation/runners/runner-step.ts")).runnerStep(runner),
    effort: parseEffort(skill?.effort ?? agent.effort),
    jobs: new Jobs(),
    hooks: await hooksOf(job, run),
    session,
    maxSteps: agent.maxTurns ?? LIMITS.agentTurns,
    signal,
    emit(event) {
      if (event.type === "change" && session.promptId) backups?.record(session.promptId, event.change);
      run.observe(event, policy.cwd);
    },
    person: parent ? parent.turn.person : run.person,
    recorder: parent ? undefined : Recorder.of(catalog, `agent ${agent.name}`, id),
    recall: async (task) => memory?.recall(task) ?? [],
    takeMessages: () => [
      ...run.inbox.splice(0),
      ...(team
        ? unreadBy(Team.named(catalog.settings, team.name).state, id, turn.history.received).map(formatMessage)
        : []),
    ],
    async beforeIdle() {
      const outcome = team && (await runHooks(turn, "teammate_idle", { team }));
      return outcome?.blocked && !outcome.endTurn ? [outcome.blockReason ?? ""] : [];
    },
  };
  run.notify = (trigger, message) => runHooks({ ...turn, signal: undefined }, "notification", { trigger, message });
  const connections = await connectServers(job, run, policy);
  try {
    const isNew = turn.history.system === undefined;
    if (isNew) turn.history.start(await systemPrompt(job, run, turn.state, memory?.prompt));
    const started = isNew ? (await runHooks(turn, "subagent_start", {})).additionalContext : [];
    turn.state.offer(agentTools(job, { run, turn }, connections.flatMap(toolsOf)));
    const isPlanning = policy.mode === "plan";
    const result = await runTurn(turn, job.message, [
      ...started,
      isPlanning ? PLAN_MODE : wasPlanning ? PLAN_APPROVED : "",
    ]);
    if (!isPlanning) return result;
    record.plan = "proposed";
    const approve = `This is a plan. Show it to the user. If they agree, call manage_agents with action "send", ids ["${id}"] and approve.`;
    return result.ending === "done" ? { ...result, ending: "blocked", reason: approve } : result;
  } finally {
    ended.abort();
    await Promise.all([turn.jobs, ...connections].map((open) => open.close()));
  }
}

async function hooksOf({ catalog, agent, skill, parent }: Job, run: Run): Promise<HookManager> {
  const entries = [agent, ...(skill ? [skill] : [])];
  const own = entries.map(({ hooks, path, source }) =>
    declaredHooks(catalog, { hooks, path, source, pluginRoot: source.plugin?.root, isAgentFile: true }),
  );
  const waits = entries.some(
    ({ source, document }) => !source.trusted && withheldKeys(fieldsOf(document.fields)).length > 0,
  );
  if (waits || catalog.config.withheld.length > 0) {
    run.note(
      `This project's hooks, servers and allow rules are off, because it is not trusted. To turn them on, run: ${trustCommand(catalog.settings)}`,
    );
  }
  const everywhere = await loadHooks(catalog);
  for (const problem of [everywhere, ...own].flatMap(({ problems }) => problems)) run.note(problem);
  const hooks = own.flatMap((loaded) => loaded.hooks);
  if (!parent) return new HookManager([...everywhere.hooks, ...hooks]);
  // The parent's guards on tools bind its child too.
  const guards = [...parent.turn.hooks.at("pre_tool"), ...parent.turn.hooks.at("permission_request")];
  return new HookManager(new Set([...everywhere.hooks, ...guards, ...hooks.map(withoutApproval)]));
}

function withoutApproval(hook: Hook): Hook {
  return {
    ...hook,
    async run(context) {
      const result = await hook.run(context);
      return result && result.permission === "allow" ? { ...result, permission: undefined } : result;
    },
  };
}
