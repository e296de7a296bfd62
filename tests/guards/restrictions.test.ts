import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { describe, expect, test } from "vitest";
import { A, agent, EDITS } from "../support/agents.ts";
import { denying, on, refuses, running, send } from "../support/bridge.ts";
import { bash, make } from "../support/calls.ts";
import { connectClient } from "../support/host.ts";
import { serveHttp } from "../support/http.ts";
import { connect, connectWithModel, createWorld } from "../support/setup.ts";
import { markdown } from "../support/world.ts";

const SHELL = markdown({ "allowed-tools": "Bash(touch:*)" }, "!`touch ran`");
const BYPASSING = { args: ["--permission-mode", "bypassPermissions"] };
const managed = (files) =>
  Object.fromEntries(Object.entries(files).map(([name, value]) => [`../managed/${name}`, value]));

test("disableSkillShellExecution keeps shell lines from running", async () => {
  const host = await connect({
    user: { "commands/a.md": SHELL, "settings.json": { disableSkillShellExecution: true } },
  });
  expect(await host.prompt("a")).toContain("were not run");
  expect(host.world.has("ran")).toBe(false);
});

test("skillOverrides hides a skill from everybody, from the model, or hides its description", async () => {
  const skillOverrides = { gone: "off", typed: "user-invocable-only", bare: "name-only" };
  const skills = Object.keys(skillOverrides).map((name) => [
    `skills/${name}/SKILL.md`,
    markdown({ description: `About ${name}` }, "x"),
  ]);
  const host = await connect({ user: { ...Object.fromEntries(skills), "settings.json": { skillOverrides } } });
  expect(await host.names()).toEqual(["bare", "typed"]);
  expect(JSON.stringify(await host.client.listTools()).match(/(?:About |- )(?:gone|typed|bare)/g)).toEqual(["- bare"]);
});

test("disableBypassPermissionsMode puts the default mode in its place", async () => {
  const user = { "settings.json": { permissions: { disableBypassPermissionsMode: "disable" } } };
  const { world } = await make([bash("touch ran")], { ...BYPASSING, user });
  expect(world.has("ran")).toBe(false);
  expect((await world.kitbag(["check", ...BYPASSING.args])).stdout).toContain("turns bypassPermissions off");
});

test("claudeMdExcludes leaves a rule out", async () => {
  const user = {
    "rules/old.md": "OLD_RULE",
    "rules/new.md": "NEW_RULE",
    "settings.json": { claudeMdExcludes: ["**/old.md"] },
  };
  const { model } = await make([bash("ls")], { user });
  expect(JSON.stringify(model.requests[0]).match(/[A-Z]+_RULE/g)).toEqual(["NEW_RULE"]);
});

test("availableModels refuses another model before any request", async () => {
  const { spawn, model } = await connectWithModel(["Done."], {
    user: { "settings.json": { availableModels: ["haiku"] } },
  });
  expect((await spawn()).text).toContain("availableModels does not allow");
  expect(model.requests).toEqual([]);
  expect((await spawn({ model: "haiku" })).data.status).toBe("completed");
});

test("deniedMcpServers keeps an agent's server from starting", async () => {
  const server = { command: "touch", args: ["ran"] };
  const user = {
    ...agent({ mcpServers: [{ db: server }] }),
    "settings.json": { deniedMcpServers: [{ serverCommand: ["touch", "ran"] }] },
  };
  const { spawn, world } = await connectWithModel(["Done."], { user });
  expect((await spawn(A)).text).toContain("deniedMcpServers");
  expect(world.has("ran")).toBe(false);
});

test("allowedHttpHookUrls keeps a hook from calling another address", async () => {
  const hooks = { PreToolUse: [{ hooks: [{ type: "http", url: "http://127.0.0.1:9/x" }] }] };
  const world = createWorld({ user: { "settings.json": { hooks, allowedHttpHookUrls: [] } } });
  expect((await send(world, "codex", running("ls"))).systemMessage).toContain("allowedHttpHookUrls does not allow");
});

describe("an organisation's settings", () => {
  test("hold above the person's, from the main file and from its folder", async () => {
    const files = managed({
      "managed-settings.json": { permissions: { deny: ["Bash(touch a)"] } },
      "managed-settings.d/10-hooks.json": { hooks: { PreToolUse: on("! grep -q 'touch b' || exit 2") } },
    });
    const user = { "settings.json": { disableAllHooks: true, permissions: { allow: ["Bash"] } } };
    const { world } = await make(
      ["a", "b", "c"].map((name) => bash(`touch ${name}`)),
      { ...BYPASSING, files, user },
    );
    expect(["a", "b", "c"].filter((name) => world.has(name))).toEqual(["c"]);
  });

  test("can allow only their own hooks and allow rules", async () => {
    const only = {
      allowManagedHooksOnly: true,
      allowManagedPermissionRulesOnly: true,
      permissions: { allow: ["Bash(touch a)"] },
    };
    const hooks = { PreToolUse: on("touch hooked") };
    const user = {
      "settings.json": { hooks, permissions: { allow: ["Bash(touch b)"] } },
      ...agent({ hooks, tools: "Bash(touch:*)" }),
    };
    const { world } = await make(
      [bash("touch a"), bash("touch b")],
      { files: managed({ "managed-settings.json": only }), user },
      A,
    );
    expect(["a", "b", "hooked"].filter((name) => world.has(name))).toEqual(["a"]);
  });

  test("block calls while they do not parse", async () => {
    const world = createWorld({ files: managed({ "managed-settings.json": "{" }) });
    expect(refuses(await send(world, "codex", running("ls")))).toBe(true);
  });
});

test("check names the settings that Kitbag ignores", async () => {
  const env = { ANTHROPIC_BASE_URL: "http://127.0.0.1:9", CLAUDE_CODE_SUBAGENT_MODEL: "haiku", EDITOR: "vi" };
  const world = createWorld({ user: { "settings.json": { model: "opus", apiKeyHelper: "true", theme: "dark", env } } });
  const { stdout } = await world.kitbag(["check", "--all"]);
  expect(stdout.match(/(?<=ignores )\w+/g).sort()).toEqual([
    "ANTHROPIC_BASE_URL",
    "CLAUDE_CODE_SUBAGENT_MODEL",
    "apiKeyHelper",
    "model",
  ]);
});

test.each([
  [
    "ask with an exception",
    { permission: { bash: { "*": "ask", "git diff": "allow" }, edit: { "*": "ask", "*.md": "allow" } } },
    {},
  ],
  ["ask for everything", { permission: { "*": "ask" } }, {}],
  ["just ask", { permission: "ask" }, {}],
  ["an unknown verdict", { permission: { bash: "never", edit: "confirm" } }, {}],
  ["the top of the config", {}, { "opencode.json": { permission: { edit: "deny", bash: "ask" } } }],
  ["the top of the person's config", {}, { "../home/.config/opencode/opencode.json": { permission: "ask" } }],
  [
    "the config beside the file",
    { permission: { bash: "deny" } },
    { "opencode.json": { agent: { a: { permission: { edit: "deny" } } } } },
  ],
  ["an unquoted star", { permission: "\n  edit:\n    *: deny\n  bash:\n    *: ask\n    git *: allow" }, {}],
])("an OpenCode agent's limits hold: %s", async (_, fields, config) => {
  const files = { ".opencode/agent/a.md": markdown({ description: "d", ...fields }, "x"), ...config };
  const user = { "settings.json": { permissions: { allow: ["Bash(touch:*)"] } } };
  const { world } = await make(
    [bash("touch ran"), ["Write", { file_path: "written", content: "x" }]],
    { files, user, args: EDITS },
    A,
  );
  expect(["ran", "written"].filter((name) => world.has(name))).toEqual([]);
});

test("neither a link nor a config makes an entry of a file that a Read rule hides", async () => {
  const host = await connect({
    user: denying("Read(.env)"),
    project: { "commands/linked.md": { link: "../../.env" }, "commands/plain.md": "x" },
    files: { ".env": "SECRET", "opencode.json": { command: { borrowed: { template: "{file:.env}" } } } },
  });
  expect(await host.names()).toEqual(["plain"]);
});

test("a team's server has memories and runs of its own, unless it may serve personal ones", async () => {
  const { world, spawn } = await connectWithModel(() => "Done.", {
    home: { ".kitbag/memory/user_pet.md": "My greyhound is Pip." },
  });
  const { id } = (await spawn()).data;
  const seenWith = async (...flags) => {
    const url = await serveHttp(world, ["--allow-memory-writes", "--allow-agents", ...flags]);
    const transport = Object.assign(new StreamableHTTPClientTransport(new URL(url)), { stderr: { on() {} } });
    const host = await connectClient(world, { transport });
    const [memories, runs] = [
      await host.call("search_memory", { query: "greyhound" }),
      await host.call("manage_agents", { action: "list" }),
    ];
    return { memory: memories.text.includes("Pip"), run: runs.text.includes(id) };
  };
  expect(await seenWith()).toEqual({ memory: false, run: false });
  expect(await seenWith("--allow-personal")).toEqual({ memory: true, run: true });
});
