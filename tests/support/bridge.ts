import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { answerHook } from "../../cli/hook.ts";
import { invocationIn } from "./in-process.ts";

export const on = (command, matcher = undefined, more = {}) => [
  { matcher, hooks: [{ type: "command", command, ...more }] },
];
export const says = (fields) => `echo '${JSON.stringify({ hookSpecificOutput: fields })}'`;
export const LISTEN = "(cat; echo) >> ~/heard";

export function heard(world) {
  const text = world.has(world.home, "heard") ? world.read(world.home, "heard") : "";
  return text
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}

/** A payload that the real host sent, moved into this world. */
export function recorded(world, host, key, changes = {}) {
  const all = JSON.parse(
    readFileSync(`fixtures/host-hooks/${host}.json`, "utf8").replaceAll("/project", world.project),
  );
  const event = host === "opencode" ? { event: key.split(" ")[0] } : { session_id: "s" };
  return { ...all[key], ...event, ...changes };
}

/** The bridge's reply to one event. With `isProcess`, the built program gives it, as it does for a host. */
export async function send(world, host, payload, { args = [], isProcess = false, ...options } = {}) {
  if (!isProcess) {
    const reply = await answerHook(invocationIn(world, ["hook", host, ...args], options), JSON.stringify(payload));
    return JSON.parse(JSON.stringify(reply));
  }
  const { code, stdout, stderr } = await world.kitbag(["hook", host, ...args], {
    input: JSON.stringify(payload),
    ...options,
  });
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

export const replay = (world, host, key, changes, options) =>
  send(world, host, recorded(world, host, key, changes), options);

/** An event in the form that Codex and Claude Code share. */
export const hookEvent = (hook_event_name, more = {}) => ({ hook_event_name, session_id: "s", ...more });
export const calling = (tool_name, tool_input, more = {}) =>
  hookEvent("PreToolUse", { tool_name, tool_input, ...more });
export const running = (command, more = {}) => calling("Bash", { command }, more);
export const prompting = (prompt = "Go on", more = {}) => hookEvent("UserPromptSubmit", { prompt, ...more });

/** Whether a reply of the bridge refuses the call, in any host's words. */
export const refuses = (reply) =>
  /"(?:permissionDecision|permission|decision)":"deny"|"block":/.test(JSON.stringify(reply));
export const denying = (...deny) => ({ "settings.json": { permissions: { deny } } });

export const contextIn = (reply) => reply.hookSpecificOutput?.additionalContext ?? "";
export const starting = (more = {}) => hookEvent("SessionStart", { source: "startup", ...more });
