// Every kind of rule, and every answer of a hook, goes through all four callers of the gate.

import { describe, expect, test } from "vitest";
import { A, agent, write } from "../support/agents.ts";
import { on, says, send } from "../support/bridge.ts";
import { call, lastText, startFakeModel } from "../support/fake-model.ts";
import { connectHost, createWorld, withModel } from "../support/setup.ts";
import { KITBAG } from "../support/world.ts";

const FILES = {
  ".kitbag/memory/tea.md": "Drinks tea.",
  ".kitbag/memory/dog.md": "Walks a dog.",
  ".claude/commands/greet.md": "Drinks tea, and greets.",
};
const SEARCH = ["search_memory", { query: "tea" }];
const SKILL = ["use_skill", { name: "greet" }];

/** Each makes one call of Kitbag's own tool, and returns all that the model is told of it. */
const CALLERS = {
  async loop(world, [name, input]) {
    const model = await startFakeModel(world, [call(name, input), "Done."]);
    const args = ["--host-runs-hooks"];
    const { text } = await (await connectHost(world, { args })).call("spawn_agent", {
      agent_name: "general-purpose",
      task: "Go",
    });
    return model.requests[1] ? lastText(model.requests[1]) : text;
  },
  async server(world, [name, input]) {
    return (await (await connectHost(world, { args: ["--host", "claude-desktop"] })).call(name, input)).text;
  },
  async wrap(world, [name, input]) {
    // The server behind it has the library and no settings, so only wrap can stop or change the call.
    const inner = [
      process.execPath,
      KITBAG,
      "serve",
      "--claude-home",
      world.write({ "commands/greet.md": FILES[".claude/commands/greet.md"] }, "../bare"),
    ];
    const command = [process.execPath, KITBAG, "wrap", "--name", "kitbag", "--", ...inner];
    return (await (await connectHost(world, { command })).call(name, input)).text;
  },
  async bridge(world, [name, given]) {
    const event = (hook_event_name, more) =>
      send(world, "codex", { hook_event_name, tool_name: `mcp__kitbag__${name}`, ...more });
    const { hookSpecificOutput: before = {} } = await event("PreToolUse", { tool_input: given });
    if (before.permissionDecision === "deny") return before.permissionDecisionReason;
    const tool_input = before.updatedInput ?? given;
    const tool_response = tool_input.query === "dog" ? "Walks a dog." : "Drinks tea.";
    const after = await event("PostToolUse", { tool_input, tool_response });
    return [after.reason ?? tool_response, before.additionalContext, after.hookSpecificOutput?.additionalContext].join(
      "\n",
    );
  },
};

const deny = (rule) => ({ permissions: { deny: [rule] } });
const before = (command, more) => ({ hooks: { PreToolUse: on(command, "mcp__kitbag__.*", more) } });
const after = (command, more) => ({ hooks: { PostToolUse: on(command, "mcp__kitbag__.*", more) } });
const ALLOW = says({ permissionDecision: "allow" });

/** `ran` is whether the model sees the result, and `told` is what else it must be told. */
const CASES = [
  { name: "a rule for the tool", settings: deny("mcp__kitbag__search_memory"), ran: false, told: /search_memory/ },
  { name: "a rule for its short name", settings: deny("search_memory"), ran: false, told: /search_memory/ },
  { name: "a rule for its server", settings: deny("mcp__kitbag"), ran: false, told: /rule mcp__kitbag/ },
  { name: "a rule with a wildcard", settings: deny("mcp__kitbag__search_*"), ran: false, told: /search_/ },
  { name: "a rule for a skill", settings: deny("Skill(greet)"), call: SKILL, ran: false, told: /rule Skill\(greet\)/ },
  { name: "a rule for another tool", settings: deny("mcp__kitbag__save_memory"), ran: true },
  // A host has the person, so ask rules are left to it. This agent has nobody to ask.
  {
    name: "an ask rule",
    settings: { permissions: { ask: ["mcp__kitbag__search_memory"] } },
    ran: (caller) => caller !== "loop",
  },
  { name: "a hook that exits with 2", settings: before("echo Not now >&2; exit 2"), ran: false, told: /Not now/ },
  {
    name: "a hook that denies",
    settings: before(says({ permissionDecision: "deny", permissionDecisionReason: "Never" })),
    ran: false,
    told: /Never/,
  },
  {
    name: "a hook that asks",
    settings: before(says({ permissionDecision: "ask", permissionDecisionReason: "Sure?" })),
    ran: false,
    told: /approval.*Sure\?/s,
  },
  {
    name: "a hook that ends the turn",
    settings: before(`echo '{"continue":false,"stopReason":"Enough"}'`),
    ran: false,
    told: /Enough/,
  },
  { name: "a hook that allows", settings: before(ALLOW), ran: true },
  {
    name: "a hook that allows what a rule denies",
    settings: { ...before(ALLOW), ...deny("Skill(greet)") },
    call: SKILL,
    ran: false,
    told: /rule Skill\(greet\)/,
  },
  {
    name: "a hook that changes the input",
    settings: before(says({ updatedInput: { query: "dog" } })),
    ran: false,
    told: /Walks a dog/,
  },
  {
    name: "a hook that changes the input to one that a rule denies",
    settings: { ...before(says({ updatedInput: { skill: "greet" } })), ...deny("Skill(greet)") },
    call: ["use_skill", { name: "recall" }],
    ran: false,
    told: /rule Skill\(greet\)/,
  },
  { name: "a hook that adds context", settings: before(says({ additionalContext: "Mind" })), ran: true, told: /Mind/ },
  { name: "a hook that fails", settings: before("exit 1"), ran: true },
  {
    name: "a hook that fails, and must not",
    settings: before("exit 1", { onFailure: "block" }),
    ran: false,
    told: /failed/,
  },
  {
    name: "a hook that replaces the result",
    settings: after(says({ updatedToolOutput: "Hidden" })),
    ran: false,
    told: /Hidden/,
  },
  {
    name: "a hook that objects to the result",
    settings: after("echo Too much >&2; exit 2"),
    ran: true,
    told: /A hook says of this \S+ call: Too much/,
  },
  {
    name: "a hook that fails to check the result",
    settings: after("exit 1", { onFailure: "block" }),
    ran: false,
    told: /Withheld/,
  },
];

describe.each(Object.keys(CALLERS))("through %s", (caller) => {
  test.each(CASES)("$name", async ({ settings, call = SEARCH, ran, told = /./ }) => {
    const said = await CALLERS[caller](createWorld({ home: FILES, user: { "settings.json": settings } }), call);
    expect({ ran: said.includes("Drinks tea"), said }).toEqual({
      ran: typeof ran === "function" ? ran(caller) : ran,
      said: expect.stringMatching(told),
    });
  });
});

test.each([
  { name: "plan mode in the settings holds", defaultMode: "plan", args: [], writes: false },
  { name: "its file's mode comes before the flag's", args: ["--permission-mode", "default"], writes: true },
])("for chat --agent and spawn_agent alike, $name", async ({ defaultMode, args, writes }) => {
  const { world } = await withModel(
    (request) => (request.messages.length > 1 ? "Done." : write(lastText(request).includes("chat") ? "chat" : "run")),
    {
      user: { ...agent({ permissionMode: "acceptEdits" }), "settings.json": { permissions: { defaultMode } } },
    },
  );
  await world.kitbag(["chat", "--agent", "a", "-p", "chat", ...args]);
  await (await connectHost(world, { args })).call("spawn_agent", { ...A, task: "run" });
  expect({ chat: world.has("chat"), run: world.has("run") }).toEqual({ chat: writes, run: writes });
});
