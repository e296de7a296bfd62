import { randomUUID } from "node:crypto";
import { CLIENT_CAPABILITIES_META_KEY, inputRequired } from "@modelcontextprotocol/server";
import type { Approval } from "../../shared/conversation/turn.ts";
import { KitbagError } from "../../shared/errors.ts";
import { asObject } from "../../shared/json.ts";
import { printable } from "../../shared/text/printable.ts";
import type { StartRequest } from "../agents/job.ts";
import { formatRun, type RunReport } from "../agents/report.ts";
import type { OpenQuestion, Run } from "../agents/run.ts";
import { type Call, reply, type ToolReply } from "./tool.ts";

const HEARTBEAT_MS = 10_000;
/** A host that never comes back with an answer must not leave its wait in memory. */
const FORGET_MS = 3_600_000;

/** A tool call that is waiting for runs. It can span several requests, one for each question. */
interface Wait {
  ids: string[];
  /** The runs to wait for, if not all. */
  awaited?: string[];
  /** Whether cancelling the call stops the runs. */
  ownsRuns?: boolean;
  progress?: number;
  present(reports: RunReport[]): ToolReply;
}

/** By a token that only the host is given, so no input of the model can answer for the person. */
const asked = new Map<string, { wait: Wait; question: OpenQuestion }>();

export function canAsk({ server, context }: Call): boolean {
  const capabilities =
    asObject(context.mcpReq.envelope)[CLIENT_CAPABILITIES_META_KEY] ?? server.getClientCapabilities();
  const { elicitation } = asObject(capabilities);
  return elicitation !== undefined && ("form" in asObject(elicitation) || !("url" in asObject(elicitation)));
}

export async function startRun(
  call: Call,
  request: Omit<StartRequest, "canAsk">,
  inBackground = false,
): Promise<ToolReply> {
  const run = await (await call.service.runs()).start({ ...request, canAsk: canAsk(call) });
  const present = ([report = run.report()]: RunReport[]): ToolReply => ({
    ...reply(formatRun(report), report),
    isError: report.status === "failed",
  });
  return inBackground ? present([]) : waitForRuns(call, { ids: [run.record.report.id], ownsRuns: true, present });
}

/** If this request brings the person's answer to a question, hands it to the run and goes on waiting. */
export function takeAnswer(call: Call): Promise<ToolReply> | undefined {
  const { requestState, inputResponses } = call.context.mcpReq;
  const token = requestState();
  if (typeof token !== "string") return undefined;
  const open = asked.get(token);
  if (!open) throw new KitbagError('That question is no longer open. Call manage_agents with action "wait".');
  asked.delete(token);
  open.question.answer(approvalIn(inputResponses?.approval));
  return waitForRuns(call, open.wait);
}

/** Answers when the runs end, when one has a question, or before the host would time out. */
export async function waitForRuns(call: Call, wait: Wait): Promise<ToolReply> {
  const runs = await call.service.runs();
  const { signal, notify, _meta } = call.context.mcpReq;
  const deadline = Date.now() + call.service.kit.settings.waitMs;
  const running = (): Run[] => (wait.awaited ?? wait.ids).flatMap((id) => runs.running(id) ?? []);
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
    const asking = canAsk(call) ? running().find(({ questions }) => questions.size > 0) : undefined;
    const [question] = asking?.questions ?? [];
    if (asking && question) return putQuestion(asking, question, wait);
    news = (await nextChange(running(), signal, Math.min(HEARTBEAT_MS, deadline - Date.now()))) ?? news;
  }
  signal.removeEventListener("abort", stop);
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

function putQuestion(run: Run, question: OpenQuestion, wait: Wait): ToolReply {
  const token = randomUUID();
  asked.set(token, { wait, question });
  setTimeout(() => asked.delete(token), FORGET_MS).unref();
  const { tool, detail, reason, rules } = question;
  const always = {
    type: "boolean",
    title: "Always",
    description: `Allow ${rules?.join(", ")} for the rest of this run`,
    default: false,
  } as const;
  const approval = inputRequired.elicit({
    message: printable(
      `Allow the agent ${run.record.report.metadata.agent} to use ${tool}?\n\n${detail}${rules ? "" : `\n\n${reason}`}`,
    ),
    requestedSchema: { type: "object", properties: rules ? { always } : {} },
  });
  return inputRequired({ inputRequests: { approval }, requestState: token });
}

function approvalIn(response: unknown): Approval {
  const { action, content } = asObject(response);
  if (action !== "accept") return "no";
  return asObject(content).always === true ? "always" : "once";
}
