import { readdirSync } from "node:fs";
import { dirname } from "node:path";
import { parse as parseJsonc } from "jsonc-parser";
import { parse as parseToml } from "smol-toml";
import { describe, expect, test } from "vitest";
import { findHost } from "../../shared/hosts/hosts.ts";
import { connectHost, createWorld } from "../support/setup.ts";
import { KITBAG } from "../support/world.ts";

const APP_DATA = process.platform === "darwin" ? "Library/Application Support" : ".config";
const HOSTS = [
  ["claude-desktop", `../home/${APP_DATA}/Claude/claude_desktop_config.json`, "mcpServers"],
  ["claude-code", ".mcp.json", "mcpServers"],
  ["cursor", ".cursor/mcp.json", "mcpServers"],
  ["vscode", ".vscode/mcp.json", "servers"],
  ["codex", ".codex/config.toml", "mcp_servers"],
  ["gemini", ".gemini/settings.json", "mcpServers"],
  ["zed", ".zed/settings.json", "context_servers"],
];

describe.each(HOSTS)("install %s", (name, file, key) => {
  const isToml = file.endsWith(".toml");
  const before = isToml
    ? `# my comment\nmodel = "x"\n\n[${key}.other]\ncommand = "other" # keep\n`
    : `{\n  // my comment\n  "${key}": {\n    "other": { "command": "other" },\n  },\n}\n`;

  test("adds an entry that starts from / with a bare PATH, and uninstall undoes it", async () => {
    const world = createWorld({
      files: { [file]: before },
      project: { "commands/fix.md": "Fix $ARGUMENTS" },
      env: { ANTHROPIC_API_KEY: "dummy-key" },
    });
    const run = (verb, ...more) => world.kitbag([verb, name, "--project", ".", ...more]);
    expect((await run("install", "--dry-run")).stdout).toContain(process.execPath);
    expect(world.read(file)).toBe(before);

    expect(await run("install")).toMatchObject({ code: 0, stdout: expect.stringContaining("ANTHROPIC_API_KEY") });
    const after = world.read(file);
    const { other, kitbag } = (isToml ? parseToml : parseJsonc)(after)[key];
    expect([other.command, after.includes("my comment"), after.includes("dummy-key")]).toEqual(["other", true, false]);
    const host = await connectHost(world, {
      command: [kitbag.command, ...kitbag.args],
      cwd: "/",
      env: { PATH: "/nowhere" },
    });
    expect(await host.prompt("fix", "it")).toBe("Fix it");

    expect((await run("install")).stdout).toContain("Nothing changed");
    // A backup of a project's file stays out of the project.
    const folder = findHost(name).projectFile
      ? world.path(world.home, ".kitbag/config-backups/v1")
      : dirname(world.path(file));
    const backups = readdirSync(folder).filter((found) => found.includes("backup"));
    expect([world.read(file), ...backups.map((backup) => world.read(folder, backup))]).toEqual([after, before]);
    expect(readdirSync(world.project, { recursive: true }).join()).not.toContain("backup");
    await run("uninstall");
    expect(world.read(file)).toBe(before);
  });
});

test.each([
  ["gemini", ".gemini/settings.json", '{\n  "a": 1\n  "b": 2\n}'],
  ["codex", ".codex/config.toml", "a = 1\n\nb ="],
])("a config of %s that does not parse is refused, with its line", async (name, file, text) => {
  const world = createWorld({ home: { [file]: text } });
  expect(await world.kitbag(["install", name])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`${file}:3: The file does not parse`),
  });
  expect(world.read(world.home, file)).toBe(text);
});

test("without --project the user's file is written, and a key that was added by hand outlasts a new install", async () => {
  const world = createWorld({
    home: { ".cursor/mcp.json": { mcpServers: { kitbag: { command: "old", env: { ANTHROPIC_API_KEY: "mine" } } } } },
  });
  await world.kitbag(["install", "cursor"]);
  expect(JSON.parse(world.read(world.home, ".cursor/mcp.json")).mcpServers.kitbag).toMatchObject({
    command: process.execPath,
    env: { ANTHROPIC_API_KEY: "mine" },
  });
  expect(world.has(".cursor")).toBe(false);
});

test("uninstall keeps what was edited since the install", async () => {
  const world = createWorld();
  await world.kitbag(["install", "vscode", "--project", "."]);
  world.write({
    ".vscode/mcp.json": world.read(".vscode/mcp.json").replace('"kitbag": {', '"mine": {}, // new\n"kitbag": {'),
  });
  await world.kitbag(["uninstall", "vscode", "--project", "."]);
  expect(parseJsonc(world.read(".vscode/mcp.json"))).toEqual({ servers: { mine: {} } });
  expect(world.read(".vscode/mcp.json")).toContain("// new");
});

test("an entry that the first release wrote for a project into the user's file is still found", async () => {
  const kitbag = (project) => ({ command: "node", args: [KITBAG, "serve", "--project", project] });
  const world = createWorld();
  const uninstall = async (project) => {
    world.write({ ".gemini/settings.json": { mcpServers: { kitbag: kitbag(project) } } }, world.home);
    return (await world.kitbag(["uninstall", "gemini", "--project", "."])).stdout;
  };
  expect(await uninstall(world.project)).toContain("Took Kitbag out");
  expect(await uninstall("/elsewhere")).toContain("Nothing changed");
  expect((await world.kitbag(["install", "gemini", "--project", "."])).stdout).toContain("still serves /elsewhere");
});

test("with GEMINI_CLI_HOME the entry goes there with its key, and uninstall finds both", async () => {
  const kitbag = { command: "old", env: { ANTHROPIC_API_KEY: "mine" } };
  const world = createWorld({ home: { ".gemini/settings.json": { mcpServers: { kitbag } } } });
  world.env.GEMINI_CLI_HOME = world.path("moved");
  await world.kitbag(["install", "gemini"]);
  expect(JSON.parse(world.read("moved/.gemini/settings.json")).mcpServers.kitbag.env).toEqual(kitbag.env);
  expect((await world.kitbag(["uninstall", "gemini"])).stdout.match(/Took Kitbag out/g)).toHaveLength(2);
});

test.each([
  [["install", "claude-code", "--project"], ".mcp.json", "../home/mine.json"],
  [["uninstall", "claude-code", "--project"], ".mcp.json", "../home/mine.json"],
  [["install", "cursor", "--project"], ".cursor", "../home"],
  [["new", "command", "z"], ".claude", "../home"],
])("%j does not write through an untrusted project's link", async (args, name, link) => {
  const world = createWorld({ home: { "mine.json": "{}" }, files: { [name]: { link } } });
  expect(await world.kitbag(args)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`${world.path(name)}: The link leads out`),
  });
  expect([readdirSync(world.home), readdirSync(world.project)]).toEqual([["mine.json"], [name]]);
  expect((await world.kitbag([...args, "--trust"])).code).toBe(0);
});

describe("with no host named", () => {
  const withHosts = () => {
    const world = createWorld({
      home: { ".cursor/argv.json": "{}", ".gemini/settings.json": "{}", "bin/codex": "" },
      user: { "commands/a.md": "a" },
    });
    world.env.PATH = world.path(world.home, "bin");
    const files = [".cursor/mcp.json", ".codex/config.toml", ".gemini/settings.json"];
    return {
      world,
      done: () => files.map((file) => world.has(world.home, file) && /kitbag/.test(world.read(world.home, file))),
    };
  };

  test("it names the hosts on this machine, and changes nothing", async () => {
    const { world, done } = withHosts();
    const { code, stdout } = await world.kitbag(["install"]);
    expect([code, stdout.match(/(?<=^ {2})\S+/gm), done()]).toEqual([
      0,
      ["cursor", "codex", "gemini"],
      [false, false, false],
    ]);
  });

  test("--all takes them all, says what is served and what is next, and uninstall --all undoes it", async () => {
    const { world, done } = withHosts();
    expect((await world.kitbag(["install", "--all"])).stdout).toMatch(
      /will serve 5 commands.*Restart Cursor, Codex, Gemini CLI/s,
    );
    expect(done()).toEqual([true, true, true]);
    await world.kitbag(["uninstall", "--all"]);
    expect(done()).toEqual([false, false, false]);
  });

  test("a broken config does not hold up the other hosts", async () => {
    const { world, done } = withHosts();
    world.write({ ".cursor/mcp.json": "{" }, world.home);
    expect(await world.kitbag(["install", "--all"])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("mcp.json:1"),
    });
    expect(done()).toEqual([false, true, true]);
  });

  test.runIf(process.platform === "linux")("on a terminal it asks for each", async () => {
    const { world, done } = withHosts();
    const line = `'${process.execPath}' '${KITBAG}' install`;
    const terminal = world.start("/usr/bin/script", ["-qec", line, "/dev/null"], { env: { SHELL: "/bin/sh" } });
    for (const [title, answer] of [
      ["Cursor", "y"],
      ["Codex", "no"],
      ["Gemini CLI", ""],
    ]) {
      await expect.poll(() => terminal.stdout).toContain(`Set up ${title}?`);
      terminal.child.stdin.write(`${answer}\r`);
    }
    await expect.poll(() => terminal.stdout).toContain("Keep a history?");
    terminal.child.stdin.write("y\r");
    expect([(await terminal.ended).code, done()]).toEqual([0, [true, false, true]]);
    expect((await world.kitbag(["history"])).stdout).not.toContain("is off");
  });
});

test("uninstall --project takes Kitbag out of Claude Desktop only in the project that Desktop has", async () => {
  const world = createWorld({ home: { "other/notes.txt": "" } });
  await world.kitbag(["install", "claude-desktop", "--project", "."]);
  const uninstall = async (cwd) => (await world.kitbag(["uninstall", "--all", "--project"], { cwd })).stdout;
  expect(await uninstall(world.path(world.home, "other"))).not.toContain("Took Kitbag out");
  expect(await uninstall(world.project)).toMatch(/Took Kitbag out of .*claude_desktop_config/);
});
