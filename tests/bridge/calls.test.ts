import { expect, test } from "vitest";
import { heard, LISTEN, on, replay, says, send } from "../support/bridge.ts";
import { createWorld } from "../support/setup.ts";

const withHooks = (hooks, more = {}, files = {}) =>
  createWorld({ user: { "settings.json": { hooks, ...more } }, ...files });
const BASH = {
  codex: "PreToolUse Bash",
  gemini: "BeforeTool run_shell_command",
  copilot: "PreToolUse Bash",
  opencode: "tool.execute.before bash",
};
const refusal = (reply) =>
  reply.hookSpecificOutput?.permissionDecisionReason ?? reply.reason ?? reply.block ?? reply.agent_message;

test.each([
  ["codex", ["PreToolUse apply_patch", "PreToolUse mcp__notes__find_note"]],
  ["gemini", ["write_file", "replace", "mcp_notes_find_note"].map((tool) => `BeforeTool ${tool}`)],
  ["copilot", ["Write", "Edit", "notes-find_note"].map((tool) => `PreToolUse ${tool}`)],
  ["opencode", ["write", "edit", "notes_find_note"].map((tool) => `tool.execute.before ${tool}`)],
])("hooks see the calls of %s as Claude Code's, and a call that none minds gets an empty reply", async (host, keys) => {
  const world = withHooks({ PreToolUse: on(LISTEN) });
  for (const key of keys) expect(await replay(world, host, key)).toEqual({});
  expect(heard(world).map(({ tool_name, tool_input }) => [tool_name, tool_input])).toMatchObject([
    ["Write", { file_path: world.path("new.txt"), content: "hello\n" }],
    ["Edit", { file_path: world.path("note.txt"), old_string: "old line", new_string: "new line" }],
    ["mcp__notes__find_note", { query: "pets" }],
  ]);
});

test.each(Object.keys(BASH))("%s gets a refusal in its own form, and none of the hook's JSON", async (host) => {
  const world = withHooks({
    PreToolUse: on(says({ permissionDecision: "deny", permissionDecisionReason: "No.", extra: 1 })),
  });
  const usual = {
    hookSpecificOutput: { hookEventName: "PreToolUse", permissionDecision: "deny", permissionDecisionReason: "No." },
  };
  expect(await replay(world, host, BASH[host], {}, { isProcess: true })).toEqual(
    { gemini: { decision: "deny", reason: "No." }, opencode: { block: "No." } }[host] ?? usual,
  );
});

test("ask is a refusal where the host cannot ask, and allow is passed on only where it means something", async () => {
  const asking = withHooks({ PreToolUse: on(says({ permissionDecision: "ask", permissionDecisionReason: "Sure?" })) });
  for (const host of ["codex", "gemini"])
    expect(refusal(await replay(asking, host, BASH[host]))).toMatch(/needs the user's approval.*Sure\?/s);
  expect((await replay(asking, "copilot", BASH.copilot)).hookSpecificOutput).toMatchObject({
    permissionDecision: "ask",
    permissionDecisionReason: "Sure?",
  });
  const allowing = withHooks({
    PreToolUse: on(says({ permissionDecision: "allow" })),
    PermissionRequest: on(says({ decision: { behavior: "allow" } })),
  });
  expect(await replay(allowing, "codex", BASH.codex)).toEqual({});
  expect((await replay(allowing, "codex", "PermissionRequest Bash")).hookSpecificOutput.decision).toEqual({
    behavior: "allow",
  });
});

test("a new input goes back in the host's keys and past the rules, and a patch that cannot be changed is refused", async () => {
  const world = withHooks({ PreToolUse: on(says({ updatedInput: { file_path: "/x", content: "c" } }), "Write") });
  expect((await replay(world, "copilot", "PreToolUse Write")).hookSpecificOutput).toEqual({
    hookEventName: "PreToolUse",
    updatedInput: { path: "/x", file_text: "c" },
  });
  expect(refusal(await replay(world, "codex", "PreToolUse apply_patch"))).toContain("would change this Write call");
  const denied = withHooks(
    { PreToolUse: on(says({ updatedInput: { command: "rm x" } })) },
    { permissions: { deny: ["Bash(rm:*)"] } },
  );
  expect(refusal(await replay(denied, "gemini", BASH.gemini))).toContain("Bash(rm:*)");
});

test("deny rules hold wherever the model has a call run, and Kitbag's own bounds do not", async () => {
  const deny = [
    "Read(./secrets/**)",
    "Edit(./lock.json)",
    "Bash(rm -rf:*)",
    "mcp__my_notes",
    "WebFetch(domain:example.com)",
  ];
  const world = withHooks({}, { permissions: { deny } }, { files: { "secrets/key": "k" } });
  const codex = (tool_name, command, cwd = world.project) => [
    "codex",
    { hook_event_name: "PreToolUse", tool_name, tool_input: { command }, cwd },
  ];
  const gemini = (tool_name, tool_input) => ["gemini", { hook_event_name: "BeforeTool", tool_name, tool_input }];
  const refused = [
    codex("Bash", "cat key", world.path("secrets")),
    codex("Bash", "true && rm -rf x"),
    codex("Bash", "if ($x) { rm -rf y }"),
    codex("apply_patch", "*** Begin Patch\n*** Update File: a\n*** Move to: lock.json\n*** End Patch"),
    codex(
      "apply_patch",
      "*** Begin Patch\r\n*** Add File: a\r\n+a\r\n  *** Delete File: ../lock.json\r\n",
      world.path("secrets"),
    ),
    gemini("run_shell_command", { command: "cat key", dir_path: "secrets" }),
    gemini("read_many_files", { include: ["a", "secrets/key"] }),
    gemini("web_fetch", { prompt: "Sum up https://example.com/a" }),
    ["opencode", { event: "tool.execute.before", input: { tool: "my_notes_find" }, output: { args: {} } }],
    ["cursor", { hook_event_name: "preToolUse", tool_name: "Shell", tool_input: { command: "rm -rf x" } }],
    [
      "vscode",
      {
        hook_event_name: "PreToolUse",
        tool_name: "multi_replace_string_in_file",
        tool_input: { replacements: [{ filePath: "a" }, { filePath: "lock.json" }] },
      },
    ],
  ];
  const passed = [
    codex("Bash", "if ($x) { ls }"),
    gemini("read_file", { file_path: "/etc/hostname" }),
    gemini("write_file", { file_path: ".claude/settings.json" }),
  ];
  const replies = await Promise.all([...refused, ...passed].map((call) => send(world, ...call)));
  expect(replies.map((reply) => /denied by the rule/.test(refusal(reply)) || reply)).toEqual([
    ...refused.map(() => true),
    {},
    {},
    {},
  ]);
});

test("the project is never the model's folder, trust holds, and no hook gets the key", async () => {
  const project = { "settings.json": { hooks: { PreToolUse: on("echo $PWD $ANTHROPIC_API_KEY >&2; exit 2") } } };
  const files = { "sub/.claude/settings.json": { hooks: { PreToolUse: on("echo sub >&2; exit 2") } } };
  const home = {
    ".kitbag/hooks/m.mjs": `export default { name: "m", point: "pre_tool", run: () => ({ blockAction: !!process.env.ANTHROPIC_API_KEY }) };`,
  };
  const world = createWorld({ project, files, home, env: { ANTHROPIC_API_KEY: "dummy-key" } });
  const call = (args) => replay(world, "codex", BASH.codex, { cwd: world.path("sub") }, { args, isProcess: true });
  expect([await call([]), refusal(await call(["--trust"]))]).toEqual([{}, world.project]);
});

test("a result reaches hooks in Claude Code's shape, and context that a host would drop comes after the call", async () => {
  const world = withHooks({
    PreToolUse: on(says({ additionalContext: "Mind" })),
    PostToolUse: on(LISTEN),
    PostToolUseFailure: on(LISTEN),
  });
  expect(await replay(world, "gemini", BASH.gemini)).toEqual({});
  expect((await replay(world, "gemini", "AfterTool run_shell_command")).hookSpecificOutput.additionalContext).toBe(
    "Mind",
  );
  expect(await replay(world, "gemini", "AfterTool run_shell_command (failed)")).toEqual({});
  for (const key of ["PostToolUse Bash", "PostToolUseFailure Read"]) await replay(world, "copilot", key);
  expect(heard(world).map((event) => event.tool_response?.stdout ?? event.hook_event_name)).toEqual([
    "hello",
    "PostToolUseFailure",
    "hello",
    "PostToolUseFailure",
  ]);
});

test("what a host runs by itself, or wrap does, is left to it", async () => {
  const named = (name) => ({ hooks: { PreToolUse: [...on(`echo ${name} >> ~/ran`), ...on("echo same >> ~/ran")] } });
  const wrapped = { mcpServers: { notes: { command: "kitbag", args: ["wrap", "--name", "notes", "--", "x"] } } };
  const world = createWorld({
    user: { "settings.json": named("user") },
    project: { "settings.json": named("project") },
    home: {
      "lib/settings.json": { hooks: { PreToolUse: on("echo source >> ~/ran") } },
      ".gemini/settings.json": wrapped,
    },
  });
  const ran = async (host, payload, env = {}) => {
    world.write({ ran: "" }, world.home);
    await send(
      world,
      host,
      { hook_event_name: "PreToolUse", tool_name: "Bash", tool_input: {}, ...payload },
      { args: ["--trust", "--source", "~/lib"], env },
    );
    return world.read(world.home, "ran").trim().split("\n").join(" ");
  };
  expect(await ran("codex")).toBe("project same source user");
  expect(await ran("copilot")).toBe("source user");
  expect(await ran("copilot", {}, { VSCODE_PID: "1" })).toBe("project same source user");
  expect(await ran("claude-code")).toBe("source");
  expect(await ran("cursor", { hook_event_name: "preToolUse" })).toBe("source");
  expect(await ran("claude-code", { cursor_version: "3" })).toBe("");
  expect(await ran("gemini", { hook_event_name: "BeforeTool", tool_name: "mcp_notes_find" })).toBe("");
});

test("input that is no event, and a module that prints, leave the host a clean reply", async () => {
  const world = createWorld({
    home: { ".kitbag/hooks/m.mjs": `console.log("noise"); setInterval(() => {}, 99); export default [];` },
  });
  for (const input of [
    "",
    "{",
    "[]",
    '{"hook_event_name":"Other"}',
    '{"hook_event_name":"PreToolUse","tool_name":"Bash","tool_input":7}',
  ])
    expect(await world.kitbag(["hook", "copilot"], { input })).toMatchObject({ code: 0, stdout: "{}\n" });
});
