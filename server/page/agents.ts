import * as z from "zod";
import { KitbagError } from "../../shared/base/errors.ts";
import { displayPath } from "../../shared/base/files/paths.ts";
import { asString } from "../../shared/base/json.ts";
import { DECISIONS } from "../../shared/conversation/approval-form.ts";
import { totalTokens } from "../../shared/conversation/usage.ts";
import { QUESTIONS_META, type RunView, UNCHANGED } from "../../shared/mcp/page-views.ts";
import type { Settings } from "../../shared/settings/settings.ts";
import { defineTool } from "../../shared/tools/tool.ts";
import type { OpenQuestion, Run } from "../agents/run.ts";
import type { RunRecord } from "../agents/run-store.ts";
import type { Runs } from "../agents/runs.ts";
import { formatTask, namedTasks, Team } from "../agents/team.ts";
import { type PageCall, pageTool, progressMeta } from "./page-tool.ts";
import { proposalView, questionView } from "./questions.ts";

export const runsTool = pageTool({
  name: "page_runs",
  description: "List runs, with their calls.",
  readOnly: true,
  input: z.object({ id: z.string().optional() }),
  async run({ id }, call) {
    const runs = await call.runs();
    const views = (id ? [runs.snapshot(id)] : runs.snapshots()).map((record) => ({
      ...viewOf(runs, record),
      team: id ? teamOf(runs, record, call.kit.settings) : undefined,
    }));
    return {
      runs: views
        .map((view) => (id ? view : { ...view, diffs: {} }))
        .sort((a, b) => (b.started ?? "").localeCompare(a.started ?? "")),
    };
  },
  meta: async (call) => ({
    [QUESTIONS_META]: [
      ...openQuestions(await call.runs()).map((open) => questionView(...open)),
      ...[...call.service.proposals.values()].filter(({ needsView }) => needsView).map(proposalView),
    ],
  }),
});

/** It reaches only the runs of the host's own server. */
export const stopTool = pageTool({
  name: "page_stop",
  description: "Stop a run.",
  needs: "agents",
  input: z.object({ id: z.string() }),
  run: async ({ id }, call) => (await call.runs()).stop(id).then(() => ({ id })),
});

const Answer = z.object({
  token: z.string(),
  reply: z.record(z.string(), z.union([z.string(), z.boolean()])).optional(),
});

export const confirmTool = defineTool({
  name: "page_confirm",
  description: "Give the person's answer to a proposed change. No reply is a no.",
  needs: "libraryWrites",
  input: Answer,
  async run({ token, reply }, call: PageCall) {
    const proposal = call.service.proposals.get(token);
    if (!proposal) throw new KitbagError("That question is no longer open.");
    proposal.answer(reply !== undefined);
    const progress = await proposal.next.catch((error) => (reply ? Promise.reject(error) : UNCHANGED));
    return { text: "", data: { done: asString(progress) }, meta: progressMeta(progress) };
  },
});

export const answerTool = defineTool({
  name: "page_answer",
  description: "Give the person's answer to a question. No reply is a no.",
  needs: "agents",
  hints: { openWorldHint: false },
  input: Answer,
  async run({ token, reply }, call: PageCall) {
    if (call.service.proposals.has(token)) return confirmTool.run({ token, reply }, call);
    const [run, question] = openQuestions(await call.runs()).find(([, open]) => open.token === token) ?? [];
    if (!run || !question) throw new KitbagError("That question is no longer open.");
    // In the page, a reply to an approval comes only from a click on one of the two buttons that allow it.
    question.answer(reply && question.call ? { decision: DECISIONS.once, ...reply } : reply);
    return { text: "", data: { run: run.record.report.id } };
  },
});

function openQuestions(runs: Runs): [Run, OpenQuestion][] {
  const running = runs.runningIds().flatMap((id) => runs.running(id) ?? []);
  return running.flatMap((run) =>
    [...run.questions.values()]
      .filter(({ isInForm }) => !isInForm)
      .map((question): [Run, OpenQuestion] => [run, question]),
  );
}

function teamOf(runs: Runs, { report, project }: RunRecord, settings: Settings): RunView["team"] {
  const { team } = report.metadata;
  return (
    team && {
      ...team,
      tasks: namedTasks(Team.named({ ...settings, project }, team.name).state, (id) => runs.hasDied(id)).map(
        formatTask,
      ),
    }
  );
}

function viewOf(runs: Runs, record: RunRecord): RunView {
  const { report, project, task = "", started, calls = [], diffs = {}, isWaiting = false } = record;
  const { id, status, summary, artifacts, errors, metadata } = report;
  return {
    id,
    agent: metadata.delegation_path.join(" › "),
    model: metadata.runner ?? metadata.model,
    status,
    isWaiting: isWaiting && status === "running",
    isHere: runs.running(id) !== undefined,
    task,
    started,
    seconds: Math.round(metadata.duration_ms / 1000),
    tokens: totalTokens(metadata.tokens),
    calls,
    files: artifacts.map((path) => displayPath(path, project)),
    diffs: Object.fromEntries(Object.entries(diffs).map(([path, lines]) => [displayPath(path, project), lines])),
    answer: summary,
    // These were written for the model, and a person should not be pointed to a mode that asks nothing.
    errors: errors.map((error) =>
      error.replace(" It is denied.", "").replace(/, or start Kitbag with --permission-mode bypassPermissions/, ""),
    ),
  };
}
