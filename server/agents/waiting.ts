import { randomUUID } from "node:crypto";
import { KitbagError } from "../../shared/base/errors.ts";
import { asObject } from "../../shared/base/json.ts";
import { printable } from "../../shared/base/text/printable.ts";
import type { Caller } from "../../shared/library/caller.ts";
import { type Client, capabilitiesOf } from "../../shared/mcp/capabilities.ts";
import type { Viewer } from "../../shared/mcp/page-views.ts";
import type { Answers, Form } from "../../shared/tools/form.ts";
import type { Delegation, KitContext } from "../../shared/tools/kit-context.ts";
import type { ToolOutput } from "../../shared/tools/tool.ts";
import { PausedCalls } from "./open-questions.ts";
import { adviceOn, formatRun, type RunReport } from "./report.ts";
import type { OpenQuestion, QuestionPlace, Run } from "./run.ts";
import type { Runs } from "./runs.ts";

const HEARTBEAT_MS = 10_000;

/** A tool call from a host. */
export interface HostCall extends KitContext, Client {
  runs(): Promise<Runs>;
  caller?: Caller;
  /** Present when the client shows Kitbag's page. */
  viewer?: Viewer;
}

/** A tool call that is waiting for runs. It can span several requests, one for each question. */
interface Wait {
  ids: string[];
  /** The runs to wait for, if not all. */
  awaited?: string[];
  /** Whether it also waits for runs that begin meanwhile, as a teammate does when it gets a message. */
  takesAll?: boolean;
  /** Whether there is news that should not wait for the end. */
  hasNews?(): boolean;
  /** Whether cancelling the call stops the runs. */
  ownsRuns?: boolean;
  /** The page is shown for `spawn_agent` alone. Another call must end, for the model to say that the person is needed. */
  hasNoView?: boolean;
  progress?: number;
  present(reports: RunReport[]): ToolOutput;
}

/** By a token that only the host is given, so no input of the model can answer for the person. */
const asked = new PausedCalls<GoOn>();

/** The rest of a call, which the host's next request brings the answers for. */
type GoOn = (call: HostCall, answers: Answers) => Promise<ToolOutput>;

export function asking(call: HostCall): QuestionPlace | undefined {
  const { elicitation } = capabilitiesOf(call);
  if (elicitation !== undefined && ("form" in asObject(elicitation) || !("url" in asObject(elicitation))))
    return "form";
  return call.viewer === "app" ? "page" : undefined;
}

export async function startRun(call: HostCall, delegation: Delegation): Promise<ToolOutput> {
  const { kit, catalog, caller } = call;
  const run = await (await call.runs()).start({ ...delegation, kit, catalog, caller, asksBy: asking(call) });
  const present = ([report = run.report()]: RunReport[]): ToolOutput => ({
    text: formatRun(report),
    data: report,
    note: adviceOn([report]),
    isError: report.status === "failed",
  });
  const inBackground = delegation.background ?? catalog.agents.find(delegation.agentName)?.background;
  run.isInBackground = inBackground === true;
  return inBackground
    ? present([])
    : waitForRuns(call, {
        ids: [run.record.report.id],
        ownsRuns: true,
        hasNoView: delegation.skill !== undefined,
        present,
      });
}

/** If this request brings the person's answer to a question, goes on with the call that asked it. */
export function takeAnswer(call: HostCall): Promise<ToolOutput> | undefined {
  const { requestState, inputResponses } = call.request;
  const token = requestState();
  if (typeof token !== "string") return undefined;
  const open = asked.take(token);
  if (!open) throw new KitbagError('That question is no longer open. Call manage_agents with action "wait".');
  return open(call, answersIn(inputResponses?.approval));
}

/** Answers when the runs end, when one has a question, or before the host would time out. */
export async function waitForRuns(call: HostCall, wait: Wait): Promise<ToolOutput> {
  const runs = await call.runs();
  const { signal, notify, _meta } = call.request;
  const deadline = Date.now() + call.kit.settings.waitMs;
  const running = (): Run[] => {
    if (wait.takesAll) wait.ids = [...new Set([...wait.ids, ...runs.runningIds()])];
    return (wait.awaited ?? wait.ids).flatMap((id) => runs.running(id) ?? []);
  };
  const stop = (): void => {
    for (const run of running()) run.stop();
  };
  if (wait.ownsRuns && signal.aborted) stop();
  if (wait.ownsRuns) signal.addEventListener("abort", stop);

  for (let news = "started"; running().length > 0 && !signal.aborted && Date.now() < deadline; ) {
    const progressToken = _meta?.progressToken;
    wait.progress = (wait.progress ?? 0) + 1;
    if (progressToken !== undefined)
      notify({
        method: "notifications/progress",
        params: { progressToken, progress: wait.progress, message: news },
      }).catch(() => {});
    const [question] = running().flatMap(({ questions }) => [...questions.values()]);
    if (question && asking(call) === "form") return putQuestion(question, wait, signal);
    if ((question && wait.hasNoView) || (news.match(/^started$|a message for you/) && wait.hasNews?.())) break;
    news = (await nextChange(running(), signal, Math.min(HEARTBEAT_MS, deadline - Date.now()))) ?? news;
  }
  signal.removeEventListener("abort", stop);
  for (const run of running()) run.isInBackground = true;
  return wait.present(wait.ids.map((id) => runs.report(id)));
}

function nextChange(runs: Run[], signal: AbortSignal, timeoutMs: number): Promise<string | undefined> {
  return new Promise((resolve) => {
    const done = (news?: unknown): void => {
      clearTimeout(timer);
      signal.removeEventListener("abort", done);
      for (const run of runs) run.off("change", done);
      resolve(typeof news === "string" ? news : undefined);
    };
    const timer = setTimeout(done, timeoutMs);
    signal.addEventListener("abort", done);
    for (const run of runs) run.on("change", done);
  });
}

function putQuestion(question: OpenQuestion, wait: Wait, signal: AbortSignal): ToolOutput {
  question.isInForm = true;
  signal.addEventListener("abort", () => {
    question.isInForm = false;
  });
  return askInForm(question.form, (call, answers) => {
    question.answer(answers);
    return waitForRuns(call, wait);
  });
}

export function askInForm(form: Form, goOn: GoOn): ToolOutput {
  const token = randomUUID();
  asked.keep(token, goOn);
  const message = printable(form.message);
  return { text: message, question: { token, form: { ...form, message } } };
}

function answersIn(response: unknown): Answers {
  const { action, content } = asObject(response);
  return action === "accept" ? (asObject(content) as Answers) : undefined;
}
