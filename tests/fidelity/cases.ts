// Each case is a set of files, a prompt, and the model's replies: a list of calls, or text. A word that starts with MARK_
// shows what reaches the model. `$PROJECT` stands for the project's path.

import { markdown, PEER } from "../support/world.ts";

const command = (line, more = {}) => ({ type: "command", command: line, ...more });
const on = (event, handler, matcher) => ({ [event]: [{ matcher, hooks: [handler] }] });
const settings = (value) => ({ "settings.json": value });
const answer = (hookEventName, fields) =>
  `echo '${JSON.stringify({ hookSpecificOutput: { hookEventName, ...fields } })}'`;
const bash = (line, more = {}) => ["Bash", { command: line, ...more }];
const read = (path) => ["Read", { file_path: `$PROJECT/${path}` }];
const delegate = (subagent_type) => [
  "Agent",
  { subagent_type, prompt: "MARK_task", description: "Help", run_in_background: false },
];
const agent = (name, fields = {}) => ({
  [`agents/${name}.md`]: markdown({ name, description: "Helps", ...fields }, "You are THE_AGENT."),
});
const peer = { command: process.execPath, args: [PEER] };

const PLUGIN = {
  ".claude-plugin/plugin.json": {
    name: "pl",
    userConfig: {
      team: { type: "string", title: "Team", description: "d", default: "blue" },
      size: { type: "number", title: "Size", description: "d", default: 3 },
    },
  },
  ".mcp.json": { srv: { ...peer, env: { DATA: "${CLAUDE_PLUGIN_DATA}", TEAM: "${user_config.team}" } } },
  "commands/go.md": markdown(
    { description: "d", "allowed-tools": "Bash(gh pr view:*)" },
    "MARK_data=${CLAUDE_PLUGIN_DATA} MARK_team=${user_config.team} MARK_size=${user_config.size}",
  ),
  "hooks/hooks.json": {
    hooks: {
      ...on(
        "SessionStart",
        command('test -d "$CLAUDE_PLUGIN_DATA" && echo MARK_hook=$CLAUDE_PLUGIN_DATA,$CLAUDE_PLUGIN_OPTION_TEAM'),
      ),
      ...on("UserPromptSubmit", command("echo", { args: ["MARK_args=${user_config.team}"] })),
    },
  },
  "bin/pl-tool": "#!/bin/sh\necho MARK_bin\n",
};
const under = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([path, content]) => [`${folder}/${path}`, content]));
const PLUGIN_REPLIES = [
  [["mcp__plugin_pl_srv__echo", { message: "MARK_echo" }]],
  [bash("pl-tool")],
  [["Write", { file_path: "$PROJECT/n.txt", content: "n\n" }]],
];

export const CASES = {
  "the workspace tools": {
    files: { "a.txt": "one\ntwo\n" },
    replies: [
      [bash("echo hi; echo ho >&2")],
      [bash("echo bad; exit 3")],
      [read("a.txt")],
      [["Edit", { file_path: "$PROJECT/a.txt", old_string: "two", new_string: "2" }]],
      [["Write", { file_path: "$PROJECT/a.txt", content: "three\n" }]],
      [["Write", { file_path: "$PROJECT/b.txt", content: "new\n" }]],
      [["Glob", { pattern: "b.*" }]],
      [["Grep", { pattern: "new", glob: "b.txt" }]],
      [["Grep", { pattern: "new", glob: "b.txt", output_mode: "content" }]],
    ],
  },
  "a skill, an agent and a server": {
    project: {
      ...agent("helper"),
      "skills/deploy/SKILL.md": markdown({ description: "Deploys" }, "MARK_skill=$ARGUMENTS"),
    },
    files: {
      ".mcp.json": { mcpServers: { db: peer, off: peer } },
      ".claude/settings.local.json": { disabledMcpjsonServers: ["off"] },
    },
    replies: [
      [["Skill", { skill: "deploy", args: "now" }]],
      [["mcp__db__echo", { message: "MARK_echo" }]],
      [delegate("helper")],
    ],
    agentReplies: [[["mcp__db__echo", { message: "MARK_inner" }]]],
  },
  "an agent with no known tool": { project: agent("odd", { tools: "Teleport" }), replies: [[delegate("odd")]] },
  "a shell's environment": {
    user: settings({ hooks: on("SessionStart", command('echo "export FOO=bar" >> "$CLAUDE_ENV_FILE"')) }),
    project: settings({ hooks: on("UserPromptSubmit", command("echo MARK_hook=$CLAUDECODE,$CLAUDE_CODE_SESSION_ID")) }),
    replies: [[bash("echo MARK_env=$FOO,$CLAUDECODE,$CLAUDE_CODE_SESSION_ID")]],
  },
  "equal hooks, and one in the background": {
    user: settings({
      hooks: {
        ...on("UserPromptSubmit", command("echo x >> n; echo MARK_run=$(wc -l < n)")),
        ...on(
          "PreToolUse",
          command(`sleep 0.3; ${answer("PreToolUse", { additionalContext: "MARK_late" })}`, { async: true }),
        ),
      },
    }),
    project: settings({ hooks: on("UserPromptSubmit", command("echo x >> n; echo MARK_run=$(wc -l < n)")) }),
    replies: [[bash("sleep 2; echo MARK_runs=$(wc -l < n)")]],
  },
  "answers in a tool's own shape": {
    user: settings({
      hooks: {
        ...on("PreToolUse", command(answer("PreToolUse", { updatedInput: { skill: "b" } })), "Skill"),
        ...on(
          "PostToolUse",
          command(
            answer("PostToolUse", {
              updatedToolOutput: { stdout: "MARK_shown", stderr: "", interrupted: false, isImage: false },
            }),
          ),
          "Bash",
        ),
      },
    }),
    project: { "commands/a.md": "One\nMARK_a", "commands/b.md": "Two\nMARK_b" },
    replies: [[bash("printf 'MARK_%s' hidden")], [["Skill", { skill: "a" }]]],
    listens: false,
  },
  "a Stop loop": {
    user: settings({ hooks: on("Stop", command("echo x >> n; printf 'MARK%s' _round=$(wc -l < n) >&2; exit 2")) }),
    files: { "a.txt": "a" },
    replies: Array.from({ length: 10 }, () => ["Done.", [bash("true")]]).flat(),
    listens: false,
  },
  "a subfolder's instructions": {
    files: {
      "pkg/CLAUDE.md": "MARK_pkg",
      "pkg/x/CLAUDE.local.md": "MARK_local",
      "pkg/.claude/rules/r.md": "MARK_rule",
      "other/CLAUDE.md": "MARK_other",
      "pkg/x/f.txt": "f",
    },
    replies: [[read("pkg/x/f.txt")]],
    listens: false,
  },
  "an installed plugin": {
    home: under("market/pl", PLUGIN),
    user: {
      ...settings({
        enabledPlugins: { "pl@market": true },
        pluginConfigs: { "pl@market": { options: { team: "red" } } },
      }),
      "plugins/installed_plugins.json": {
        version: 2,
        plugins: { "pl@market": [{ scope: "user", installPath: "$HOME/market/pl" }] },
      },
      "plugins/known_marketplaces.json": {
        market: {
          source: { source: "directory", path: "$HOME/market" },
          installLocation: "$HOME/market",
          lastUpdated: "2026-01-01T00:00:00Z",
        },
      },
      "../market/.claude-plugin/marketplace.json": {
        name: "market",
        owner: { name: "Test" },
        plugins: [{ name: "pl", source: "./pl" }],
      },
    },
    prompt: "/pl:go now",
    replies: PLUGIN_REPLIES,
  },
  "a plugin in the skills folder": {
    user: {
      ...under("skills/pl", PLUGIN),
      ...settings({ pluginConfigs: { "pl@skills-dir": { options: { team: "green" } } } }),
    },
    prompt: "/pl:go",
    replies: PLUGIN_REPLIES,
    listens: false,
  },
};
