import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { calling, denying, heard, LISTEN, on, refuses, says, send } from "../support/bridge.ts";
import { createWorld } from "../support/setup.ts";

const EVENT = { gemini: "BeforeTool", cursor: "preToolUse" };
const RULES = [
  "Read(.env)",
  "Read(~/private/**)",
  "Read(./private/**)",
  "Edit(./private/**)",
  "Edit(prod/**)",
  "Bash(rm:*)",
  "Agent(Explore)",
  "WebFetch(domain:example.com)",
];

function ask(world, host, tool, input) {
  return send(world, host, calling(tool, input, { hook_event_name: EVENT[host] ?? "PreToolUse", cwd: world.project }));
}

const guarded = () =>
  createWorld({
    user: denying(...RULES),
    files: { ".env": "S", "private/a": "S", "open/a": "a", "prod/a": "" },
    home: { "private/a": "S" },
  });

test.each([
  ["copilot", "Grep", { pattern: "S", paths: ["open", ".env"] }],
  ["codex", "Bash", { command: 'cat "$HOME/private/a"' }],
  ["codex", "Bash", { command: "cat ${HOME}/private/*" }],
  ["codex", "Bash", { command: 'cd "$PWD" && echo x > prod/a' }],
  ["codex", "Bash", { command: 'cd "$SOMEWHERE"; echo x > prod/a' }],
  ["codex", "Bash", { command: 'cat "$(pwd)/.env"' }],
  ["codex", "Bash", { command: ["sh", "-c", "rm x"] }],
  ["codex", "Bash", { command: { line: "rm x" } }],
  ["codex", "apply_patch", { command: "in another format" }],
  ["codex", "view_image", { path: "private/a" }],
  ["gemini", "read_many_files", { include: [".env*"] }],
  ["gemini", "read_many_files", { include: ["open", "**/a"] }],
  ["gemini", "read_many_files", { include: ["."] }],
  ["gemini", "web_fetch", { prompt: "Sum up https://example.com, briefly" }],
  ["gemini", "web_fetch", { prompt: "Sum up https://other.test and (https://example.com)." }],
  ["gemini", "read_file", { file_path: 7 }],
  ["vscode", "create_and_run_task", { task: { label: "x", type: "shell", command: "rm", args: ["-r", "build"] } }],
  ["vscode", "view_image", { filePath: "private/a" }],
  ["vscode", "edit_notebook_file", { filePath: "private/a", newCode: "x" }],
  ["vscode", "read_notebook_cell_output", { filePath: "private/a" }],
  ["vscode", "copilot_getNotebookSummary", { filePath: "private/a" }],
  ["vscode", "runSubagent", { agentName: "Explore", prompt: "Look" }],
])("a deny rule stops %s's %s with %j", async (host, tool, input) => {
  expect(refuses(await ask(guarded(), host, tool, input))).toBe(true);
});

test("a file: address is a read of that file", async () => {
  const world = guarded();
  expect(refuses(await ask(world, "vscode", "fetch_webpage", { urls: [pathToFileURL(world.path(".env")).href] }))).toBe(
    true,
  );
});

test.each([
  ["copilot", "Grep", { pattern: "S", paths: ["open"] }],
  ["copilot", "Grep", { pattern: "S" }],
  ["gemini", "read_many_files", { include: ["open", "open/*"] }],
  ["codex", "Bash", { command: 'ls "$HOME"' }],
])("%s's %s with %j goes on", async (host, tool, input) => {
  expect(await ask(guarded(), host, tool, input)).toEqual({});
});

test("a rewritten call keeps the fields that only the host knows", async () => {
  const rewrite = says({
    hookEventName: "PreToolUse",
    permissionDecision: "allow",
    updatedInput: { command: "npm publish --dry-run" },
  });
  const world = createWorld({ user: { "settings.json": { hooks: { PreToolUse: on(rewrite, "Bash") } } } });
  const own = { explanation: "Publish", goal: "Ship", isBackground: false };
  const { hookSpecificOutput } = await ask(world, "vscode", "run_in_terminal", { command: "npm publish", ...own });
  expect(hookSpecificOutput.updatedInput).toEqual({ command: "npm publish --dry-run", ...own });
});

test("in Cursor a hook on Edit sees a Write, and a subagent's stop and a failed call have their events", async () => {
  const hooks = {
    PreToolUse: on("exit 2", "Edit"),
    SubagentStop: on("echo AGAIN >&2; exit 2"),
    PostToolUseFailure: on(LISTEN),
  };
  const world = createWorld({ home: { "team/.claude/settings.json": { hooks } } });
  const cursor = (hook_event_name, more) =>
    send(world, "cursor", { hook_event_name, ...more }, { args: ["--source", "~/team"] });
  expect(refuses(await cursor("preToolUse", { tool_name: "Write", tool_input: { path: "a", contents: "x" } }))).toBe(
    true,
  );
  expect(await cursor("subagentStop", { subagent_type: "explore", status: "completed" })).toEqual({
    followup_message: expect.stringContaining("AGAIN"),
  });
  await cursor("postToolUseFailure", { tool_name: "Shell", tool_input: { command: "x" }, error_message: "Not found" });
  expect(heard(world)).toMatchObject([{ tool_name: "Bash", error: "Not found" }]);
});
