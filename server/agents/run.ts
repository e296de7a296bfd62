import { EventEmitter } from "node:events";
import { decodeText, toLineFeeds } from "../../shared/base/files/decode.ts";
import { absolutePath } from "../../shared/base/files/spelling.ts";
import { log } from "../../shared/base/log.ts";
import { clip } from "../../shared/base/text/lines.ts";
import { approvalForm, approvalIn } from "../../shared/conversation/approval-form.ts";
import type { Person, Question, TurnEvent, TurnResult } from "../../shared/conversation/turn.ts";
import { addUsage } from "../../shared/conversation/usage.ts";
import type { Rule } from "../../shared/permissions/rule.ts";
import { diffBetween, type FileChange } from "../../shared/tools/file-change.ts";
import type { Answers, Form } from "../../shared/tools/form.ts";
import { progressOf } from "../../shared/tools/todo-write.ts";
import { type Open, openQuestion } from "./open-questions.ts";
import { ownVerdict, type RunReport } from "./report.ts";
import type { RunRecord } from "./run-store.ts";

const MOST_REMARKS = 20;
const MOST_CALLS = 200;
const MOST_DIFFS = 30;
const MOST_DIFF_LINES = 400;

const STATUSES: Record<TurnResult["ending"], RunReport["status"]> = {
  done: "completed",
  blocked: "blocked",
  refused: "failed",
  failed: "failed",
  "cut off": "partial",
  "out of turns": "partial",
  "out of context": "partial",
  cancelled: "partial",
};

/** How a host can put a question to the person: in a form of its own, or in Kitbag's page. */
export type QuestionPlace = "form" | "page";

const WAITING: Record<QuestionPlace, string> = {
  form: "The agent is waiting for the user's approval or answer, which a wait asks for.",
  page: "The agent is waiting for the user, who answers in Kitbag's view of this run. If none is shown, call show_kitbag.",
};

interface AgentQuestion {
  form: Form;
  /** Present when it asks the person to approve a call. */
  call?: Question;
  /** Whether the host is showing it as a form. The page then leaves it out, so that it is asked in one place. */
  isInForm?: boolean;
}

export type OpenQuestion = Open<AgentQuestion, Answers>;

/** One agent at work, from a message to its answer. It emits `change` with a line of progress. */
export class Run extends EventEmitter<{ change: [progress: string] }> {
  /** Messages that were sent while it worked. */
  readonly inbox: string[] = [];
  /** Where its commands run, once it has begun. */
  cwd = "";
  /** Whether no call is waiting for its end, so that a hook should tell of that. */
  isInBackground = false;
  /** Runs the Notification hooks, once it has begun. */
  notify: ((type: string, message: string) => Promise<unknown>) | undefined;
  readonly approved: Rule[] = [];
  readonly questions = new Map<string, OpenQuestion>();
  readonly #controller = new AbortController();
  #since = performance.now();

  constructor(
    readonly record: RunRecord,
    readonly asksBy?: QuestionPlace,
  ) {
    super();
    this.setMaxListeners(0);
    Object.assign(record, { version: 2, pid: process.pid, isWaiting: undefined, isStopped: undefined });
    Object.assign(record.report, { status: "running", summary: "", errors: [], next_steps: undefined });
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  get isRunning(): boolean {
    return this.record.report.status === "running";
  }

  report(): RunReport {
    const report = structuredClone(this.record.report);
    if (this.isRunning) report.metadata.duration_ms += Math.round(performance.now() - this.#since);
    if (this.asksBy && this.questions.size > 0) report.summary = WAITING[this.asksBy];
    return report;
  }

  /** The record as it stands now, for whoever watches the run. */
  snapshot(): RunRecord {
    const report = { ...this.report(), summary: this.record.report.summary };
    return { ...this.record, report, isWaiting: this.questions.size > 0 };
  }

  stop(): void {
    this.#controller.abort();
    for (const question of this.questions.values()) question.answer(undefined);
  }

  /** The person, as reached through the host. */
  get person(): Person | undefined {
    if (!this.asksBy) return undefined;
    const { agent } = this.record.report.metadata;
    return {
      fill: (form) => this.#put({ ...form, message: `The agent ${agent} asks: ${form.message}` }, "an answer"),
      approve: async (call) =>
        approvalIn(await this.#put(approvalForm(agent, call), `approval of ${call.tool}`, call), call),
    };
  }

  #put(form: Form, awaited: string, call?: Question): Promise<Answers> {
    return new Promise((settle) => {
      if (this.signal.aborted) return settle(undefined);
      openQuestion<AgentQuestion, Answers>(this.questions, { form, call }, settle);
      this.#tell(`waiting for ${awaited}`);
      void this.notify?.(
        call ? "permission_prompt" : "elicitation_dialog",
        `The agent ${this.record.report.metadata.agent} is waiting for ${awaited}.`,
      );
    });
  }

  #tell(news: string): void {
    const { todos } = this.record.report.metadata;
    this.emit("change", todos?.length ? `${news} (${progressOf(todos)})` : news);
  }

  note(text: string): void {
    const { metadata } = this.record.report;
    log.warn(`${metadata.agent}: ${text}`);
    metadata.notes = [...new Set([...(metadata.notes ?? []), text])].slice(-MOST_REMARKS);
  }

  observe(event: TurnEvent, cwd: string): void {
    const { report } = this.record;
    const { metadata } = report;
    if (event.type === "notice") this.note(event.text);
    if (event.type === "change") this.#noteChange(event.change);
    if (event.type === "continuation") metadata.continuations++;
    if (event.type === "request") this.#tell(`turn ${metadata.turns + 1}`);
    if (event.type === "tool_start") {
      this.record.calls = [...(this.record.calls ?? []), { name: event.name, summary: event.summary }].slice(
        -MOST_CALLS,
      );
      this.#tell(`${event.name} ${event.summary}`);
    }
    if (event.type === "usage")
      Object.assign(metadata, {
        model: event.model,
        turns: metadata.turns + (event.isAside ? 0 : (event.turns ?? 1)),
        tokens: addUsage(metadata.tokens, event.usage),
      });
    if (event.type !== "tool_end") return;
    const call = this.record.calls?.find(
      ({ name, summary, result }) => !result && name === event.name && summary === event.summary,
    );
    if (call) call.result = event.result;
    if (event.todos) {
      metadata.todos = event.todos;
      this.#tell(event.name);
    }
    if (event.result === "denied" || event.result === "declined")
      report.errors = [...new Set([...report.errors, event.text])].slice(0, MOST_REMARKS);
    if (event.result === "done" && event.access?.writes) this.addArtifacts([absolutePath(cwd, event.access.writes)]);
  }

  #noteChange({ path, before, after }: FileChange): void {
    const diffs = { ...this.record.diffs };
    if (!(path in diffs) && Object.keys(diffs).length >= MOST_DIFFS) return;
    const [old, now] = [before, after].map((bytes) => toLineFeeds((bytes && decodeText(bytes)) ?? ""));
    const lines = [...(diffs[path] ?? []), ...diffBetween(old ?? "", now ?? "").map((line) => clip(line, 500))];
    diffs[path] =
      lines.length > MOST_DIFF_LINES ? [...lines.slice(0, MOST_DIFF_LINES), "@@ The rest is not shown."] : lines;
    this.record.diffs = diffs;
  }

  addArtifacts(paths: string[]): void {
    this.record.report.artifacts = [...new Set([...this.record.report.artifacts, ...paths])];
  }

  /** The record as it will be once the run ends like this. It is saved before anyone hears of the end. */
  ended({ ending, text, reason }: TurnResult): RunRecord {
    const report = this.report();
    const { artifacts: named = [], ...own } = (ending === "done" && ownVerdict(text, this.cwd)) || { errors: [] };
    const errors = [...(reason ? [reason] : []), ...own.errors, ...report.errors];
    const artifacts = [...new Set([...report.artifacts, ...named.map(({ path }) => path)])];
    if (named.length > 0) report.metadata.artifacts = named;
    // A model that thinks may say nothing between its calls.
    const calls = (this.record.calls ?? [])
      .slice(-30)
      .map(({ name, summary, result }) => `- ${name} ${summary} (${result ?? "not finished"})`);
    const summary =
      text.trim() || STATUSES[ending] !== "partial" || calls.length === 0
        ? text
        : `It wrote no notes. Its latest calls were:\n${calls.join("\n")}`;
    return { ...this.record, report: { ...report, status: STATUSES[ending], summary, ...own, artifacts, errors } };
  }

  finish(record: RunRecord): void {
    Object.assign(this.record, record);
    this.emit("change", record.report.status);
  }
}
