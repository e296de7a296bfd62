import { rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { JsonObject } from "../../shared/base/json.ts";
import { sessionId } from "../../shared/base/process/session-id.ts";
import { paragraphs } from "../../shared/base/text/lines.ts";
import { Guard } from "../../shared/hooks/guard.ts";
import { originOf } from "../../shared/hooks/origins.ts";
import type { HostEvent, Verdict } from "../../shared/hosts/bridge.ts";
import { openLibrary } from "../../shared/library/catalog.ts";
import { EVENT_POINTS } from "../../shared/pipeline/events.ts";
import { addedText, type Hook, type HookSession } from "../../shared/pipeline/hook.ts";
import { type Settings, workingFolder } from "../../shared/settings/settings.ts";
import { hookedCalls, resultOf } from "./call-inputs.ts";
import { afterCall, beforeCall } from "./calls.ts";
import { Notes } from "./notes.ts";
import type { Scene } from "./scene.ts";
import { atPrompt, atStop } from "./turns.ts";

export interface BridgeRequest {
  host: Scene["host"];
  event: HostEvent;
  settings: Settings;
  /**
   * A host waits for this process to end, so hooks with `async` cannot run in it. This is called if one is due, and
   * starts a second process. There it is absent, and those hooks alone run.
   */
  runLater?(): Promise<unknown>;
}

/** Runs the hooks for one event of a host, and returns the reply in that host's form. */
export async function answerEvent({ host, event, settings, runLater }: BridgeRequest): Promise<JsonObject> {
  const { name, agent } = event;
  const conversation = event.sessionId ?? event.transcriptPath;
  const notes = new Notes(settings, host.name, conversation && (agent ? `${conversation}-${agent.id}` : conversation));
  if (name === "Cut") return notes.set({ isCut: true }) ?? {};

  let isAsyncDue = false;
  const noteDue = (): void => {
    isAsyncDue = true;
  };
  const adapt = (hook: Hook): Hook | [] =>
    originOf(hook).isAsync ? (runLater ? { ...hook, run: noteDue } : hook) : runLater ? hook : [];
  const guard = await Guard.load(openLibrary(settings, []).current, { where: host.name, host, adapt });
  const session = sessionOf(event, settings);
  const notices = name === "UserPromptSubmit" ? [...guard.problems] : [];
  const scene: Scene = {
    host,
    event: { ...event, name },
    guard,
    notes,
    notices,
    async run(input) {
      const addLater = (text: string): void => notes.add("waiting", [text]);
      const outcome = await guard.run(EVENT_POINTS[name], { ...input, session, addLater });
      notices.push(...outcome.notices);
      return outcome;
    },
  };
  if (!runLater) return runOnlyHooks(scene);
  const verdict = await judge(scene);
  if (isAsyncDue) await runLater();
  return host.bridge.reply({ ...verdict, notice: [...new Set(notices)].join("\n") || undefined }, event);
}

function sessionOf(event: HostEvent, settings: Settings): HookSession {
  const { transcriptPath = "", permissionMode = "default", promptId, model, agent } = event;
  // No host's shell will read what a hook leaves in CLAUDE_ENV_FILE, but the hook must not fail for want of one.
  const envFolder = event.name === "SessionStart" ? join(tmpdir(), `kitbag-env-${sessionId()}`) : undefined;
  if (envFolder) process.on("exit", () => rmSync(envFolder, { recursive: true, force: true }));
  // Hooks start in `cwd`, so it is the project and never the folder that the model chose for a call.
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

async function judge(scene: Scene): Promise<Verdict> {
  const { name, trigger, message, response, error } = scene.event;
  if (name === "UserPromptSubmit") return atPrompt(scene);
  if (name === "PreToolUse" || name === "PermissionRequest") return beforeCall(scene);
  if (name === "PostToolUse" || name === "PostToolUseFailure") return afterCall(scene);
  if (name === "Stop" || name === "SubagentStop") return atStop(scene);

  if (name === "SessionStart") Notes.removeExpired(scene.guard.catalog.settings);
  if (name.endsWith("Compact") || /^(?:clear|compact)$/.test(trigger ?? "")) scene.notes.set({ recalled: [] });
  const outcome = await scene.run({ trigger, message, response, error: error ? new Error(error) : undefined });
  if (name === "SessionStart" || name === "SubagentStart")
    return { context: paragraphs(...addedText(outcome)) || undefined };
  scene.notes.add("waiting", addedText(outcome));
  return { block: name === "PreCompact" ? outcome.blockReason : undefined };
}

/** The second process has no verdict to give, and leaves the conversation's notes to the first. */
async function runOnlyHooks(scene: Scene): Promise<JsonObject> {
  const { calls, trigger, message, response, sentBack } = scene.event;
  if (!calls) await scene.run({ trigger, message, response, sentBack });
  for (const { input } of await hookedCalls(scene)) await scene.run({ ...input, ...resultOf(scene.event, input) });
  return {};
}
