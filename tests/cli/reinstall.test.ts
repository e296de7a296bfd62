import { renameSync } from "node:fs";
import { parse as parseToml } from "smol-toml";
import { expect, test } from "vitest";
import { registeredIn } from "../../shared/hosts/bridge.ts";
import { findHost } from "../../shared/hosts/hosts.ts";
import { ConfigFile } from "../../shared/setup/install/config-file.ts";
import { on } from "../support/bridge.ts";
import { createWorld } from "../support/setup.ts";

const DESKTOP = ".config/Claude/claude_desktop_config.json";
const codexFlags = (world) => ({
  server: parseToml(world.read(world.home, ".codex/config.toml")).mcp_servers.kitbag.args.slice(4),
  bridge: registeredIn(world.path(world.home, ".codex/hooks.json"))?.flags,
});
const trusted = (world) => JSON.parse(world.read(world.home, ".kitbag/trust.json")).projects;

test("install --trust trusts the current project, and no entry has the flag", async () => {
  const world = createWorld();
  expect((await world.kitbag(["install", "codex", "--trust"])).stdout).toContain(`${world.project} is now trusted`);
  expect(codexFlags(world)).toEqual({ server: [], bridge: [] });
  expect(trusted(world)).toEqual([world.project]);
});

test("doctor names an earlier release's --trust, and install takes it out without trusting anything", async () => {
  const world = createWorld();
  await world.kitbag(["install", "codex", "--no-shell"]);
  for (const file of [".codex/config.toml", ".codex/hooks.json"])
    world.write({ [file]: world.read(world.home, file).replaceAll("--no-shell", "--trust") }, world.home);
  const { code, stdout } = await world.kitbag(["doctor"]);
  expect({ code, named: stdout.match(/trusts every project/g).length }).toEqual({ code: 1, named: 2 });
  expect((await world.kitbag(["install", "codex"])).stdout).toContain("Removed: --trust");
  expect(codexFlags(world)).toEqual({ server: [], bridge: [] });
  expect(world.has(world.home, ".kitbag/trust.json")).toBe(false);
});

test("a second install, from another folder, keeps what it does not mention and shows what changes", async () => {
  const world = createWorld({ home: { "team/a.md": "a", "other/a": "" } });
  const install = (...flags) =>
    world.kitbag(["install", "claude-desktop", ...flags], { cwd: world.path(world.home, "other") });
  const flags = () => JSON.parse(world.read(world.home, DESKTOP)).mcpServers.kitbag.args.slice(4).join(" ");
  await world.kitbag([
    "install",
    "claude-desktop",
    "--source",
    "~/team",
    "--permission-mode",
    "plan",
    "--no-shell",
    "--model",
    "opus",
  ]);
  const { stdout } = await install("--model", "haiku");
  expect(flags()).toBe(
    `--project ${world.project} --source ${world.home}/team --no-shell --model haiku --permission-mode plan`,
  );
  expect(stdout).toMatch(/Changed: --model opus becomes --model haiku\n {2}Kept: .*--permission-mode plan/);
  await install("--clear", "source", "--clear", "no-shell");
  expect(flags()).toBe(`--project ${world.project} --model haiku --permission-mode plan`);
  expect((await install("--clear", "sauce")).code).toBe(2);
});

test("each setting reaches both the server's entry and the bridge, also with --no-hooks", async () => {
  const world = createWorld();
  await world.kitbag(["install", "codex", "--claude-home", "~/mine"]);
  await world.kitbag(["install", "codex", "--no-hooks", "--no-shell"]);
  expect(codexFlags(world)).toEqual({
    server: ["--no-shell"],
    bridge: ["--no-shell", "--claude-home", `${world.home}/mine`],
  });
  expect(world.read(world.home, ".codex/config.toml")).toContain(`CLAUDE_CONFIG_DIR = "${world.home}/mine"`);
});

test("changing a setting does not bring back a bridge that was left out", async () => {
  const world = createWorld();
  await world.kitbag(["install", "codex", "--no-hooks"]);
  await world.kitbag(["install", "codex", "--no-shell"]);
  expect(codexFlags(world)).toEqual({ server: ["--no-shell"], bridge: undefined });
});

test("the line that Copilot CLI and VS Code share has the sources of both", async () => {
  const world = createWorld({ home: { "a/x": "", "b/x": "" } });
  await world.kitbag(["install", "copilot", "--source", "~/a"]);
  await world.kitbag(["install", "vscode", "--source", "~/b"]);
  const { flags } = registeredIn(world.path(world.home, ".copilot/hooks/kitbag.json"));
  expect(flags).toEqual(["--source", `${world.home}/a`, "--source", `${world.home}/b`]);
});

test("an untrusted project's own entry keeps no flag that gives it rights", async () => {
  const world = createWorld({ files: { "own/a": "" } });
  const args = [
    "kitbag.js",
    "serve",
    "--trust",
    "--source",
    world.path("own"),
    "--permission-mode",
    "bypassPermissions",
    "--no-shell",
  ];
  world.write({ ".mcp.json": { mcpServers: { kitbag: { command: "node", args } } } });
  await world.kitbag(["install", "claude-code", "--project"]);
  expect(JSON.parse(world.read(".mcp.json")).mcpServers.kitbag.args.slice(4)).toEqual([
    "--project",
    world.project,
    "--no-shell",
  ]);
  expect(world.has(world.home, ".kitbag/trust.json")).toBe(false);
});

test("a change that the host makes after the file was read is not lost", async () => {
  const world = createWorld({ home: { ".claude.json": { a: 1 } } });
  const file = new ConfigFile(world.path(world.home, ".claude.json"), findHost("claude-code"));
  world.write({ ".claude.json": { a: 2 } }, world.home);
  const backup = await file.set({ servers: { kitbag: { command: "node" } } });
  expect(JSON.parse(world.read(file.path))).toEqual({ a: 2, mcpServers: { kitbag: { command: "node" } } });
  expect(world.read(backup)).toBe('{"a":2}');
});

test("wrapping a server in TOML keeps the comments at the ends of its lines, and so does unwrapping it", async () => {
  const before = '[mcp_servers.db] # ours\ncommand = "db#1" # the old one\nargs = [] # none yet\n';
  const world = createWorld({ home: { ".codex/config.toml": before } });
  const config = () => world.read(world.home, ".codex/config.toml");
  await world.kitbag(["install", "codex", "--wrap", "db"]);
  expect(config().match(/# \w.*/g)).toEqual(["# ours", "# the old one", "# none yet"]);
  await world.kitbag(["uninstall", "codex"]);
  expect(config()).toBe(before);
});

test("uninstall follows a link into dotfiles", async () => {
  const world = createWorld();
  await world.kitbag(["install", "claude-desktop"]);
  renameSync(world.path(world.home, DESKTOP), world.path("dotfile.json"));
  world.write({ [DESKTOP]: { link: world.path("dotfile.json") } }, world.home);
  await world.kitbag(["uninstall", "claude-desktop"]);
  expect(world.read(world.home, DESKTOP)).not.toContain("kitbag");
});

test.each([
  'echo "kitbag hook fired" >> ~/log',
  "~/bin/my-kitbag hook codex",
  "~/kitbag/hook/lint",
  "true && kitbag hook codex",
])("the person's hook %s is not taken for the bridge", async (command) => {
  const settings = JSON.stringify({ hooks: { Stop: on(command) } });
  const world = createWorld({ user: { "settings.json": settings } });
  await world.kitbag(["install", "claude-code"]);
  expect(JSON.parse(world.read(world.home, ".claude/settings.json")).hooks.Stop).toHaveLength(2);
  expect((await world.kitbag(["hooks"])).stdout).toContain("settings.json Stop");
  await world.kitbag(["uninstall", "claude-code"]);
  expect(world.read(world.home, ".claude/settings.json")).toBe(settings);
});
