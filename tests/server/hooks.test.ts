import { once } from "node:events";
import { chmodSync } from "node:fs";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { BYPASS } from "../support/agents.ts";
import { call, lastText, results, systemText, toolNames } from "../support/fake-model.ts";
import { connectHost, connectWithModel, settingsHook, withModel } from "../support/setup.ts";
import { isAlive, markdown } from "../support/world.ts";

const TOUCH = [call("Bash", { command: "touch ran" }), "Done."];
/** With no matcher, a guard would stop the call that starts the agent. */
const onBash = (command, handler) => settingsHook("PreToolUse", command, { matcher: "Bash", ...handler });
const prints = (value) => `echo '${JSON.stringify(value)}'`;
const specific = (hookSpecificOutput) => prints({ hookSpecificOutput });

async function run(script, settings, options = {}) {
  const { spawn, model, world } = await connectWithModel(script, {
    args: BYPASS,
    ...options,
    user: { "settings.json": settings, ...options.user },
  });
  return { ...(await spawn(options.input)).data, requests: model.requests, world };
}

test("a script gets Claude Code's JSON and variables, in a folder whose name has a space", async () => {
  const script = '#!/bin/sh\ncat > stdin.json\necho "$CLAUDE_FILE_PATH|$ANTHROPIC_API_KEY" > env.txt\n';
  const project = {
    "hook.sh": script,
    "settings.json": settingsHook("PostToolUse", "$CLAUDE_PROJECT_DIR/.claude/hook.sh", { matcher: "Edit|Write" }),
  };
  const { spawn, world } = await connectWithModel(
    [call("Write", { file_path: "f", content: "x" }), call("Read", { file_path: "f" }), "Done."],
    { args: [...BYPASS, "--trust"], project },
  );
  chmodSync(world.path(".claude/hook.sh"), 0o755);
  const { id } = (await spawn()).data;
  const payload = JSON.parse(world.read("stdin.json"));
  expect(payload).toMatchObject({
    hook_event_name: "PostToolUse",
    tool_name: "Write",
    tool_input: { file_path: world.path("f") },
    tool_use_id: "toolu_0_0",
    cwd: world.project,
    agent_id: id,
    agent_type: "general-purpose",
  });
  expect(world.has(payload.transcript_path)).toBe(true);
  expect(world.read("env.txt")).toBe(`${world.path("f")}|\n`);
});

test.each([
  ["exit 2", "echo Nope >&2; exit 2", {}],
  ["a deny decision", specific({ permissionDecision: "deny", permissionDecisionReason: "Nope" }), {}],
  ["JSON on another exit code", `${prints({ decision: "block", reason: "Nope" })}; exit 1`, {}],
  ["a failure with onFailure: block", "echo Nope >&2; exit 1", { onFailure: "block" }],
  ["a matching `if`", "echo Nope >&2; exit 2", { if: "Bash(touch *)" }],
  ["a program that cannot start", "/no/such/Nope", { args: [] }],
  [
    "a script too long for a command line",
    `: ${"x".repeat(200_000)}; grep -q "touch ran" && echo Nope >&2 && exit 2`,
    {},
  ],
  ["a program with args", "sh", { args: ["-c", "echo Nope >&2; exit 2"] }],
])("%s blocks a call", async (_, command, handler) => {
  const { requests, world } = await run(TOUCH, onBash(command, handler));
  expect(results(requests[1])).toEqual([{ isError: true, text: expect.stringContaining("Nope") }]);
  expect(world.has("ran")).toBe(false);
});

test.each([
  ["another exit code", "exit 1", {}],
  ["a matcher of plain names, which is exact", "exit 2", { matcher: "Bas,Read" }],
  ["an `if` that does not match", "exit 2", { if: "Bash(git *)" }],
  ["a hook that runs in the background", "exit 2", { async: true }],
])("%s lets the call go on", async (_, command, handler) => {
  expect((await run(TOUCH, settingsHook("PreToolUse", command, handler))).world.has("ran")).toBe(true);
});

test("a hook that hangs is killed at its timeout, and a malformed one does not stop the others", async () => {
  const hooks = {
    PreToolUse: [
      { hooks: [{ type: "command" }, { command: "sleep 60 & echo $! > pid; wait", timeout: 0.5 }] },
      { matcher: "(", command: "x" },
      { matcher: "^Ba", command: "touch flat" },
    ],
  };
  const { world, metadata } = await run(TOUCH, { hooks });
  expect([world.has("ran"), world.has("flat"), isAlive(world.read("pid"))]).toEqual([true, true, false]);
  expect(metadata.notes).toEqual([
    expect.stringContaining("malformed"),
    expect.stringContaining("not a regular expression"),
    expect.stringContaining("timed out"),
  ]);
});

test("a hook's allow stands in for a rule, but never beats a deny rule, even on input that it changed", async () => {
  const allow = (more) => settingsHook("PreToolUse", specific({ permissionDecision: "allow", ...more }));
  expect((await run(TOUCH, allow(), { args: [] })).world.has("ran")).toBe(true);
  expect(
    (
      await run(TOUCH, settingsHook("PermissionRequest", specific({ decision: { behavior: "allow" } })), { args: [] })
    ).world.has("ran"),
  ).toBe(true);
  const { world } = await run(TOUCH, {
    ...allow({ updatedInput: { command: "mkdir made" } }),
    permissions: { deny: ["Bash(mkdir:*)"] },
  });
  expect([world.has("ran"), world.has("made")]).toEqual([false, false]);
});

test("post_tool hooks change a result and add context, and a failure has its own event", async () => {
  const hooks = {
    ...settingsHook("PostToolUse", specific({ updatedToolOutput: "Changed" })).hooks,
    ...settingsHook("PostToolUseFailure", specific({ additionalContext: "Try again" })).hooks,
  };
  const { requests } = await run([call("Bash", { command: "echo a" }), call("Bash", { command: "false" }), "Done."], {
    hooks,
  });
  expect(requests.slice(1).map(lastText)).toEqual(["Changed", "Exit code 1\nTry again"]);
});

test("continue: false ends the run", async () => {
  expect(await run(TOUCH, onBash(prints({ continue: false, stopReason: "Enough" })))).toMatchObject({
    status: "blocked",
    requests: { length: 1 },
    errors: expect.arrayContaining(["Enough"]),
  });
});

test("a Stop hook sends the model back to work, but not for ever", async () => {
  const user = {
    "agents/a.md": markdown({ hooks: [{ type: "Stop", command: "cat >> stops; echo More >&2; exit 2" }] }, "x"),
  };
  const { requests, world, status } = await run(["Done."], settingsHook("Stop", "touch main"), {
    user,
    input: { agent_name: "a" },
  });
  expect([status, requests.length, lastText(requests[1]), world.has("main")]).toEqual(["completed", 9, "More", false]);
  const stops = world
    .read("stops")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(stops.slice(0, 2)).toMatchObject([
    { hook_event_name: "SubagentStop", stop_hook_active: false, last_assistant_message: "Done." },
    { stop_hook_active: true },
  ]);
});

test("start, prompt and failure events fire, and plain output becomes context", async () => {
  const commands = {
    SubagentStart: specific({ additionalContext: "Started" }),
    UserPromptSubmit: "echo Plain",
    StopFailure: "cat > failure",
  };
  const hooks = Object.fromEntries(Object.entries(commands).map(([event, command]) => [event, [{ command }]]));
  const { requests, world } = await run([{ status: 401 }], { hooks });
  expect(lastText(requests[0])).toBe("Started\nDo it\nPlain");
  expect(JSON.parse(world.read("failure")).error).toContain("401");
});

test("modules run by priority, chain their edits, print nothing to stdout and reload", async () => {
  const module = (mark) => `console.log("noise"); process.stdout.write("noise");
    export default [
      { name: "late", point: "pre_query", priority: 200, run: async ({ message }) => ({ modifiedMessage: message + " ${mark}" }) },
      { name: "early", point: "pre_query", priority: 1, run: ({ message }) => ({ modifiedMessage: message + " early" }) },
      { name: "broken", point: "pre_query", run() { Promise.reject(new Error("stray")); throw new Error("Oops"); } },
      { name: "shout", point: "post_response", run: ({ response }) => ({ modifiedResponse: response.toUpperCase() }) },
    ];`;
  const home = { ".kitbag/hooks/a.mjs": module("late"), ".kitbag/hooks/bad.mjs": "export const helper = 1;" };
  const { spawn, model, world, host } = await connectWithModel(["Done."], {
    isProcess: true,
    home,
    files: { ".kitbag/hooks/untrusted.mjs": module("untrusted") },
  });
  const errors = [];
  host.client.onerror = (error) => errors.push(error);
  const { summary, metadata } = (await spawn({ task: "rm -rf it" })).data;
  expect([lastText(model.requests[0]), summary, errors]).toEqual(["rm -rf it early late", "DONE.", []]);
  expect(metadata.notes.join("\n")).toMatch(/not trusted.*bad\.mjs.*builtin_safety_check.*Oops/s);
  world.write({ ".kitbag/hooks/a.mjs": module("fresh") }, world.home);
  await expect.poll(async () => (await spawn()) && lastText(model.requests.at(-1))).toBe("Do it early fresh");
});

test("a plugin's hook knows its root", async () => {
  const { world } = await withModel(TOUCH);
  const source = world.write(
    {
      ".claude-plugin/plugin.json": { name: "p" },
      "hooks/hooks.json": onBash("sh ${CLAUDE_PLUGIN_ROOT}/no.sh"),
      "no.sh": "echo Plugin >&2; exit 2",
    },
    "../a plugin",
  );
  const host = await connectHost(world, { args: ["--source", source] });
  expect((await host.call("spawn_agent", { agent_name: "Bash", task: "x" })).data.errors).toEqual([
    "A hook blocked Bash: Plugin",
  ]);
});

test("an http hook posts the event, with only the variables that it lists", async () => {
  const seen = [];
  const server = createServer(async (request, response) => {
    seen.push([request.headers.authorization, (await json(request)).tool_name]);
    response.end(JSON.stringify({ decision: "block", reason: "Remote" }));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close());
  const handler = {
    type: "http",
    url: `http://127.0.0.1:${server.address().port}`,
    headers: { Authorization: "$A-${B}" },
    allowedEnvVars: ["A"],
  };
  const { errors } = await run(TOUCH, onBash(undefined, handler), { env: { A: "a", B: "b" } });
  expect([seen, errors]).toEqual([[["a-", "Bash"]], ["A hook blocked Bash: Remote"]]);
});

test.each([
  ["prompt", []],
  ["agent", ["Read", "Glob", "Grep"]],
])("a %s hook lets a model judge", async (type, tools) => {
  const script = (request, n) =>
    systemText(request).includes("You judge") ? 'Hm. {"ok": false, "reason": "Unsafe"}' : TOUCH[Math.min(n, 1)];
  const { errors, requests } = await run(script, onBash(undefined, { type, prompt: "Safe? $ARGUMENTS" }));
  expect([errors, requests[1].model, toolNames(requests[1])]).toEqual([
    ["A hook blocked Bash: Unsafe"],
    "claude-haiku-5-5",
    tools,
  ]);
  expect(lastText(requests[1])).toMatch(/^Safe\? \{.*touch ran/);
});

test("a very long response is logged", async () => {
  expect((await run([`${"word ".repeat(10_001)}.`], {})).metadata.notes).toEqual([
    expect.stringContaining("builtin_response_tracker"),
  ]);
});
