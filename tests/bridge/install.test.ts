import { describe, expect, test } from "vitest";
import { bridgeLineIn } from "../../shared/hosts/bridge-line.ts";
import { findHost } from "../../shared/hosts/hosts.ts";
import { registrationOf } from "../../shared/setup/install/registration.ts";
import { heard, LISTEN, on } from "../support/bridge.ts";
import { connectHost, createWorld } from "../support/setup.ts";
import { PEER } from "../support/world.ts";

const THEIRS = `{\n  // mine\n  "hooks": { "Stop": [{ "command": "mine" }], "Other": [] }\n}\n`;
const FILES = {
  codex: ".codex/hooks.json",
  gemini: ".gemini/settings.json",
  cursor: ".cursor/hooks.json",
  vscode: ".copilot/hooks/kitbag.json",
  copilot: ".copilot/hooks/kitbag.json",
  "claude-code": ".claude/settings.json",
  opencode: ".config/opencode/plugins/kitbag.js",
};

test.each(Object.entries(FILES))(
  "install %s registers the bridge once beside the person's hooks, and uninstall undoes it",
  async (name, file) => {
    const before = name === "opencode" ? undefined : THEIRS;
    const world = createWorld({ home: before ? { [file]: before } : {} });
    const text = () => (world.has(world.home, file) ? world.read(world.home, file) : undefined);
    expect((await world.kitbag(["install", name, "--dry-run"])).stdout).toMatch(/kitbag\.js\W+hook/);
    expect((await world.kitbag(["install", name])).stdout).toContain("the bridge for your hooks");
    const after = text();
    expect([after.includes('"mine"'), /kitbag\.js\W+hook/.test(after)]).toEqual([Boolean(before), true]);
    await world.kitbag(["install", name]);
    expect(text()).toBe(after);
    await world.kitbag(["uninstall", name]);
    expect(text()).toBe(before);
  },
);

test("the entry keeps its place, the person's later edits stay, and doctor says what is missing", async () => {
  const world = createWorld();
  const doctor = async () => (await world.kitbag(["doctor"])).stdout;
  const hooks = () => JSON.parse(world.read(world.home, FILES.codex)).hooks;
  await world.kitbag(["install", "codex", "--no-hooks"]);
  expect([world.has(world.home, FILES.codex), await doctor()]).toEqual([
    false,
    expect.stringContaining("do not reach Codex's own turns"),
  ]);
  expect((await world.kitbag(["install", "codex"])).stdout).toContain("/hooks");
  expect([world.read(world.home, ".codex/config.toml").includes("trust"), await doctor()]).toEqual([
    false,
    expect.stringContaining("not approved"),
  ]);

  const moved = JSON.parse(JSON.stringify(hooks()).replaceAll(process.execPath, "/gone/node"));
  moved.Stop.push(...on("later"));
  moved.PreToolUse[0].hooks.push({ command: "inside" });
  world.write({ [FILES.codex]: { hooks: moved } }, world.home);
  expect(await doctor()).toContain("/gone/node, which is gone");
  await world.kitbag(["install", "codex"]);
  expect(hooks().Stop.map((group) => group.hooks[0].command)).toEqual([
    expect.stringContaining(process.execPath),
    "later",
  ]);
  await world.kitbag(["uninstall", "codex"]);
  expect(hooks()).toEqual({ Stop: on("later"), PreToolUse: [{ hooks: [{ command: "inside" }] }] });
});

test("VS Code and Copilot CLI share one registration, which goes with the last of them", async () => {
  const world = createWorld();
  const seen = [];
  for (const args of ["install vscode", "install copilot", "uninstall vscode", "uninstall copilot"]) {
    await world.kitbag(args.split(" "));
    seen.push(world.has(world.home, FILES.vscode) && world.read(world.home, FILES.vscode));
  }
  expect(seen).toEqual([seen[0], seen[0], seen[0], false]);
});

test("a project's registration runs from a folder with a space, and yields to the person's own", async () => {
  const world = createWorld({ user: { "settings.json": { hooks: { SessionStart: on(LISTEN) } } } });
  await world.kitbag(["install", "codex", "--project", "."]);
  const [{ command }] = JSON.parse(world.read(".codex/hooks.json")).hooks.SessionStart[0].hooks;
  const fire = () => world.run("/bin/sh", ["-c", command], { input: '{"hook_event_name":"SessionStart"}' });
  await fire();
  await world.kitbag(["install", "codex"]);
  await fire();
  expect(heard(world)).toHaveLength(1);
});

test("on Windows the line is PowerShell's, and any path stays text", () => {
  const argv = ["C:\\Program Files\\node.exe", "C:\\it's $x\\kitbag.js", "hook", "gemini"];
  const [{ command }] = registrationOf(findHost("gemini").bridge, argv, false, "win32").hooks.BeforeTool.hooks;
  expect(command).toBe("& 'C:\\Program Files\\node.exe' 'C:\\it''s $x\\kitbag.js' 'hook' 'gemini'; exit 0");
  expect(bridgeLineIn(command)).toEqual({ programs: argv.slice(0, 2), host: "gemini", flags: [] });
});

test("a curly apostrophe, which PowerShell takes for a quote, is read back as it was", () => {
  const argv = ["C:\\node.exe", "C:\\Users\\D’Arcy\\kitbag.js", "hook", "gemini"];
  const [{ command }] = registrationOf(findHost("gemini").bridge, argv, false, "win32").hooks.BeforeTool.hooks;
  expect(bridgeLineIn(command).programs).toEqual(argv.slice(0, 2));
});

describe("install --wrap", () => {
  const FILE = ".config/zed/settings.json";
  const servers = {
    peer: { command: process.execPath, args: [PEER], env: { A: "1" } },
    web: { url: "http://localhost" },
  };

  test("puts the hooks before another server, and uninstall restores its entry", async () => {
    const world = createWorld({
      home: { [FILE]: { context_servers: servers } },
      user: { "settings.json": { hooks: { PreToolUse: on("exit 2", "mcp__peer__echo") } } },
    });
    const read = () => JSON.parse(world.read(world.home, FILE)).context_servers;
    for (const name of ["web", "none"])
      expect(await world.kitbag(["install", "zed", "--wrap", name])).toMatchObject({
        code: 1,
        stderr: expect.stringContaining("Nothing was changed"),
      });
    await world.kitbag(["install", "zed", "--wrap", "peer"]);
    expect((await world.kitbag(["install", "zed", "--wrap", "peer"])).stdout).toContain("Nothing changed");
    const host = await connectHost(world, { command: [read().peer.command, ...read().peer.args] });
    expect([(await host.call("echo", { message: "x" })).isError, (await host.call("pid")).isError]).toEqual([
      true,
      undefined,
    ]);
    world.write({ [FILE]: { context_servers: { ...read(), peer: { ...read().peer, env: { A: "2" } } } } }, world.home);
    await world.kitbag(["uninstall", "zed"]);
    expect(read()).toEqual({ ...servers, peer: { ...servers.peer, env: { A: "2" } } });
  });
});
