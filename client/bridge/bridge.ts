import { rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { messageOf } from "../../shared/base/errors.ts";
import type { JsonObject } from "../../shared/base/json.ts";
import { log } from "../../shared/base/log.ts";
import { memoise } from "../../shared/base/memoise.ts";
import { sessionId } from "../../shared/base/process/session-id.ts";
import { paragraphs } from "../../shared/base/text/lines.ts";
import { printable } from "../../shared/base/text/printable.ts";
import { isWideOpen } from "../../shared/gate/gate.ts";
import { fireHooks } from "../../shared/gate/hook-scope.ts";
import { loadHostGate } from "../../shared/hooks/host-gate.ts";
import { isRunBy, originOf, withOrigin } from "../../shared/hooks/origins.ts";
import { type HostEvent, PROBE, type Verdict } from "../../shared/hosts/bridge.ts";
import { PATIENCE_SECONDS } from "../../shared/hosts/common-events.ts";
import { type Catalog, openLibrary } from "../../shared/library/catalog.ts";
import type { Kind } from "../../shared/library/entry.ts";
import { EVENTS } from "../../shared/pipeline/events.ts";
import { addedText, type Hook, type HookInput, type HookPoint, type HookSession } from "../../shared/pipeline/hook.ts";
import { type Settings, workingFolder } from "../../shared/settings/settings.ts";
import { trustCommand } from "../../shared/settings/trust.ts";
import { forgetBriefings, withStartBriefing } from "./briefings.ts";
import { afterHostCall, beforeHostCall, mayWantCalls, showCalls } from "./calls.ts";
import type { BridgeContext } from "./context.ts";
import { clearUpDaily, Notes } from "./notes.ts";
import type { QuietList } from "./quiet.ts";
import { denialsOfOtherRoots } from "./roots.ts";
import { atPrompt, atStop } from "./turns.ts";

export interface BridgeRequest {
  host: BridgeContext["host"];
  event: HostEvent;
  settings: Settings;
  /** What was wrong in the flags and variables. */
  problems: string[];
  /**
   * A host waits for this process to end, so hooks with `async` cannot run in it. This is called if one is due, and
   * starts a second process. There it is absent, and those hooks alone run.
   */
  runLater?(): Promise<unknown>;
  quiet?: QuietList;
}

/** Runs the hooks for one event of a host, and returns the reply in that host's form. */
export async function answerEvent({
  host,
  event,
  settings,
  problems,
  runLater,
  quiet,
}: BridgeRequest): Promise<JsonObject> {
  const { name, agent } = event;
  const conversation = event.sessionId ?? event.transcriptPath;
  const notes = new Notes(settings, host.name, conversation && (agent ? `${conversation}-${agent.id}` : conversation));
  if (name === "Cut") return notes.set({ isCut: true }) ?? {};

  let isAsyncDue = false;
  const noteDue = (): void => {
    isAsyncDue = true;
  };
  const adapt = (hook: Hook): Hook | [] =>
    originOf(hook).isAsync ? (runLater ? { ...hook, run: noteDue } : hook) : runLater ? inTime(hook) : [];
  const { point } = EVENTS[name];
  const { can, holdsRules } = host.bridge;
  const notices: string[] = [];
  const loaded = await loadHostGate(openLibrary(settings, []).current, {
    where: host.name,
    host,
    // At a permission request the host is about to ask in any case.
    can: {
      ask: can.includes("ask") || point === "permission_request",
      replaceResult: can.includes("replace a result"),
    },
    session: sessionOf(event, settings),
    adapt,
    notify: (text) => void notices.push(text),
    addLater: (text) => notes.add("waiting", [text]),
  });
  const deny = [
    ...(holdsRules ? loaded.catalog.config.denyOnlyHere : loaded.policy.deny),
    ...denialsOfOtherRoots(event, settings),
  ];
  const gate = { ...loaded, policy: { ...loaded.policy, deny } };
  if (settings.env[PROBE.variable])
    return host.bridge.reply({ notice: [PROBE.answer, ...problems, ...loaded.problems].join("\n") }, event);
  const catalogWith = memoise((kinds: readonly Kind[]): Catalog => openLibrary(settings, kinds).current);
  const bridged: BridgeContext = { host, event: { ...event, name }, gate, notes, catalogWith, warnings: [] };
  if (loaded.catalog.keepsHistory)
    bridged.recorder = (await import("../../shared/memory/history/recorder.ts")).Recorder.of(
      loaded.catalog,
      host.name,
      conversation,
    );
  if (!runLater) return runOnlyHooks(bridged, point);
  if (event.summaryId && event.summaryId !== notes.facts.summaryId) {
    notes.set({ summaryId: event.summaryId });
    forgetBriefings(bridged);
  }
  const verdict = await (ANSWERS[point] ?? keepContext)(bridged, point).catch((error): Verdict => {
    if (point !== "pre_tool" || isWideOpen(gate)) throw error;
    return { block: `Kitbag could not check this call against your hooks and deny rules: ${messageOf(error)}` };
  });
  if (isAsyncDue) await runLater();

  const lapses = [...problems, ...loaded.problems, ...bridged.warnings, ...(event.calls ? [] : withheldHooks(bridged))];
  const untold = lapses.filter((text) => !notes.facts.told.includes(text));
  const notice = printable([...new Set([...untold, ...notices])].join("\n")) || undefined;
  const reply = host.bridge.reply({ ...verdict, notice }, event);
  // Some events have no way to reach the person.
  if (Object.values(reply).includes(notice)) notes.add("told", untold);
  if (!notice && Object.values(verdict).every((value) => value === undefined))
    await quiet
      ?.remember(reply, gate.policy, (folders) => mayWantCalls(bridged, point, folders))
      .catch((error) => log.debug(messageOf(error)));
  return reply;
}

function withheldHooks({ host, gate: { catalog } }: BridgeContext): string[] {
  const paths = catalog.config.withheldHooks.flatMap((block) => (isRunBy(host, block) ? [] : block.path));
  if (paths.length === 0) return [];
  return [`The hooks in ${paths.join(", ")} are off until you run: ${trustCommand(catalog.settings)}`];
}

/** A host that tires of waiting lets the call go on, so a hook must time out before the host does. */
function inTime(hook: Hook): Hook {
  const most = (PATIENCE_SECONDS - 10) * 1000;
  return (hook.timeoutMs ?? 0) > most ? withOrigin({ ...hook, timeoutMs: most }, originOf(hook)) : hook;
}

function sessionOf(event: HostEvent, settings: Settings): HookSession {
  const { transcriptPath = "", permissionMode = "default", promptId, model, agent } = event;
  // No host's shell will read what a hook leaves in CLAUDE_ENV_FILE, but the hook must not fail for want of one.
  const envFolder = event.name === "SessionStart" ? join(tmpdir(), `kitbag-env-${sessionId()}`) : undefined;
  if (envFolder) process.on("exit", () => rmSync(envFolder, { recursive: true, force: true }));
  // Hooks start from `cwd`, so it is the host's folder and never the folder that the model chose for a call.
  return {
    id: event.sessionId ?? "",
    cwd: workingFolder(settings),
    transcriptPath,
    permissionMode,
    promptId,
    model,
    agent,
    envFolder,
  };
}

/** Any other event only runs its hooks. */
const ANSWERS: Partial<Record<HookPoint, (bridged: BridgeContext, point: HookPoint) => Promise<Verdict>>> = {
  pre_query: atPrompt,
  pre_tool: (bridged) => beforeHostCall(bridged, "pre_tool"),
  permission_request: (bridged) => beforeHostCall(bridged, "permission_request"),
  post_tool: afterHostCall,
  post_response: atStop,
  session_start: atStart,
  subagent_start: atStart,
  pre_compact: atCompaction,
  post_compact: atCompaction,
};

async function atStart(bridged: BridgeContext, point: HookPoint): Promise<Verdict> {
  const { event, gate, notes } = bridged;
  if (point === "session_start") await clearUpDaily(gate.catalog.settings);
  if (event.trigger === "clear" || (event.trigger === "compact" && !notes.facts.hasCompacted)) forgetBriefings(bridged);

  const context = paragraphs(...addedText(await fireHooks(gate, point, inputOf(event))));
  if (point === "session_start" && bridged.host.bridge.defersStartContext) {
    notes.add("waiting", context ? [context] : []);
    notes.set({ briefingDue: "now" });
    return {};
  }
  return { context: (event.hasParentContext ? context : await withStartBriefing(bridged, context)) || undefined };
}

async function atCompaction(bridged: BridgeContext, point: HookPoint): Promise<Verdict> {
  const verdict = await keepContext(bridged, point);
  if (point === "pre_compact" ? !verdict.block : !bridged.notes.facts.hasCompacted) forgetBriefings(bridged);
  return verdict;
}

/** No host takes context at these events, so it waits for the next one that can carry it. */
async function keepContext({ event, gate, notes }: BridgeContext, point: HookPoint): Promise<Verdict> {
  const outcome = await fireHooks(gate, point, inputOf(event));
  notes.add("waiting", addedText(outcome));
  return { block: point === "pre_compact" ? outcome.blockReason : undefined };
}

/** The second process has no verdict to give, and leaves the conversation's notes to the first. */
async function runOnlyHooks(bridged: BridgeContext, point: HookPoint): Promise<JsonObject> {
  await (bridged.event.calls ? showCalls(bridged, point) : fireHooks(bridged.gate, point, inputOf(bridged.event)));
  return {};
}

function inputOf({ trigger, message, response, sentBack, error }: HostEvent): HookInput {
  return { trigger, message, response, sentBack, error: error ? new Error(error) : undefined };
}
