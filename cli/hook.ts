import { spawn } from "node:child_process";
import { answerEvent, type BridgeRequest } from "../client/bridge/bridge.ts";
import { IN_BRIDGE } from "../client/bridge/context.ts";
import type { QuietList } from "../client/bridge/quiet.ts";
import { rootOfCall } from "../client/bridge/roots.ts";
import { KitbagError, messageOf } from "../shared/base/errors.ts";
import { statOf } from "../shared/base/files/paths.ts";
import { type JsonObject, parseObject } from "../shared/base/json.ts";
import { kitbag } from "../shared/base/own-command.ts";
import { withoutCredentials } from "../shared/base/process/environment.ts";
import { releaseBackgroundJobs } from "../shared/base/process/groups.ts";
import { printable } from "../shared/base/text/printable.ts";
import { backgroundHooksEnded } from "../shared/hooks/declared.ts";
import { registeredIn } from "../shared/hosts/bridge.ts";
import { mayBeProject, withProject } from "../shared/settings/project.ts";
import type { HOOK_FLAGS } from "./flags.ts";
import { readEvent } from "./hook-event.ts";
import type { Invocation } from "./invocation.ts";
import { claimStdout, runToEnd } from "./lifetime.ts";
import { type Piped, readPiped } from "./piped.ts";
import { readSettings } from "./settings.ts";

/** What the entry has done before the full bridge starts. */
interface HookStart {
  piped?: Piped;
  read?: Pick<BridgeRequest, "host" | "event">;
  quiet?: QuietList;
}

/** Whatever goes wrong, it ends with code 0: a host takes other codes for a refusal, and would become unusable. */
export async function run(invocation: Invocation<typeof HOOK_FLAGS>, begun: HookStart = {}): Promise<number> {
  const output = claimStdout();
  // Hook modules run in this process, and must not find the key.
  const kept = withoutCredentials(invocation.env);
  for (const name of Object.keys(invocation.env)) if (!(name in kept)) delete process.env[name];
  const answering = readPiped(false, begun.piped)
    .catch(() => "")
    .then((text) => answerHook(invocation, text, begun));
  const ended = answering.then(async (reply) => {
    if (invocation.flags.later) await backgroundHooksEnded();
    else output.write(`${JSON.stringify(reply)}\n`);
    releaseBackgroundJobs();
    return 0;
  });
  return runToEnd(ended, async () => {}, output);
}

/** The reply to one event, which `text` holds as the host sent it. It never rejects. */
export function answerHook(
  invocation: Invocation<typeof HOOK_FLAGS>,
  text: string,
  begun: HookStart = {},
): Promise<JsonObject> {
  return answer(invocation, text, begun).catch((error): JsonObject => {
    console.error(printable(`Kitbag's hooks did not run. ${messageOf(error)}`));
    return {};
  });
}

async function answer(
  invocation: Invocation<typeof HOOK_FLAGS>,
  text: string,
  { read, quiet }: HookStart,
): Promise<JsonObject> {
  const { args, flags, env } = invocation;
  const { host, event } = read ?? (await readEvent(args[0], payloadIn(text), env)) ?? {};
  if (!host || !event) return {};
  const { bridge } = host;

  // A hook of the person's may start the bridge, which would then run that hook.
  if (env[IN_BRIDGE] === String(event.sessionId)) return {};

  const problems: string[] = [];
  const given = readSettings(invocation, host, (problem) => {
    const stored = /^--([\w-]+)/.exec(problem)?.[1];
    const fix = stored ? ` To drop it: ${kitbag("install")} ${host.name} --clear ${stored}` : "";
    problems.push(`${problem} Kitbag goes on without it.${fix}`);
  });
  // With an entry in the person's own file, that one answers.
  if (flags.local && registeredIn(bridge.file(given))) return {};
  const { roots = [] } = event;
  const open = (roots.length > 1 && rootOfCall(event)) || (env.CLAUDE_PROJECT_DIR ? undefined : roots[0]);
  const isOpen = open && !flags.project && statOf(open)?.isDirectory() && mayBeProject(open, given);
  const placed = isOpen ? withProject(given, open) : given;
  const settings = { ...placed, env: { ...placed.env, [IN_BRIDGE]: String(event.sessionId) } };
  const runLater = flags.later ? undefined : () => startAgain(text, env);
  return answerEvent({ host, event, settings, problems, runLater, quiet }).catch((error) => {
    const notice = `Kitbag failed, so your hooks and deny rules did not run: ${messageOf(error)} Run: ${kitbag("doctor")}`;
    return bridge.reply({ notice: printable(notice) }, event);
  });
}

function payloadIn(text: string): JsonObject {
  const payload = parseObject(text);
  if (!payload) throw new KitbagError("The input is not a JSON object. Pipe in one event of the host.");
  return payload;
}

function startAgain(input: string, env: Invocation["env"]): Promise<unknown> {
  const args = [...process.argv.slice(1), "--later"];
  const child = spawn(process.execPath, args, {
    env,
    detached: true,
    windowsHide: true,
    stdio: ["pipe", "ignore", "ignore"],
  });
  return new Promise((resolve) =>
    child.on("error", resolve).stdin.on("error", resolve).on("finish", resolve).end(input),
  );
}
