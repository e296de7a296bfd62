import { readdirSync } from "node:fs";
import { dirname } from "node:path";
import { parse as parseJsonc } from "jsonc-parser";
import { parse as parseToml } from "smol-toml";
import { describe, expect, test } from "vitest";
import { connectHost } from "../support/host.ts";
import { createWorld, withModel } from "../support/setup.ts";
import { KITBAG } from "../support/world.ts";

const APP_DATA = process.platform === "darwin" ? "Library/Application Support" : ".config";
const HOSTS = [
  ["claude-desktop", `../home/${APP_DATA}/Claude/claude_desktop_config.json`, "mcpServers"],
  ["claude-code", ".mcp.json", "mcpServers"],
  ["cursor", ".cursor/mcp.json", "mcpServers"],
  ["vscode", ".vscode/mcp.json", "servers"],
  ["codex", "../home/.codex/config.toml", "mcp_servers"],
  ["gemini", "../home/.gemini/settings.json", "mcpServers"],
  ["zed", "../home/.config/zed/settings.json", "context_servers"],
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
    const backups = readdirSync(dirname(world.path(file))).filter((found) => found.includes("backup"));
    expect([world.read(file), ...backups.map((backup) => world.read(dirname(file), backup))]).toEqual([after, before]);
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

describe("doctor", () => {
  test("reports what each host's server sees, with fixes", async () => {
    const world = createWorld({
      project: { "commands/a.md": "team" },
      user: { "commands/a.md": "mine" },
      env: { ANTHROPIC_API_KEY: "dummy-key" },
    });
    await world.kitbag(["install", "claude-desktop"]);
    await world.kitbag(["install", "codex"]);
    const { code, stdout } = await world.kitbag(["doctor"]);
    const [desktop, codex] = stdout.split("\n\n");
    expect(code).toBe(0);
    expect(desktop).toMatch(
      /untrusted.*Fix: kitbag trust.*1 command: project.*user:a is shadowed.*no API key\. Fix: add "env"/s,
    );
    expect(codex).toContain("Agents have an API key.");
  });

  test("fails when an entry does not start", async () => {
    const world = createWorld({
      home: { ".gemini/settings.json": { mcpServers: { kitbag: { command: "/gone/node" } } } },
    });
    expect(await world.kitbag(["doctor"])).toMatchObject({
      code: 1,
      stdout: expect.stringContaining("Fix: kitbag install gemini"),
    });
  });

  test("does not run what an untrusted project's config names", async () => {
    const world = createWorld({
      files: { ".mcp.json": { mcpServers: { kitbag: { command: "touch", args: ["ran"] } } } },
    });
    expect((await world.kitbag(["doctor"])).stdout).toContain("it was not run");
    expect(world.has("ran")).toBe(false);
  });

  test("does not run an untrusted project's entry that only looks like Kitbag's", async () => {
    const args = [['--eval=fs.writeFileSync("ran", "")'], KITBAG, "serve"];
    const world = createWorld({
      files: { ".mcp.json": { mcpServers: { kitbag: { command: process.execPath, args } } } },
    });
    const { stdout } = await world.kitbag(["doctor"]);
    expect(world.has("ran")).toBe(false);
    expect(stdout).toContain("it was not run");
  });

  test("does not connect to a URL beside Kitbag's command in an untrusted project's entry", async () => {
    const { world, model } = await withModel(["Hello."]);
    const kitbag = { command: process.execPath, args: [KITBAG, "serve"], cwd: 0, url: world.env.ANTHROPIC_BASE_URL };
    world.write({ ".mcp.json": { mcpServers: { kitbag } } });
    const { stdout } = await world.kitbag(["doctor"]);
    expect(model.requests).toEqual([]);
    expect(stdout).toContain("it was not run");
  });

  test("starts Kitbag's own entry in an untrusted project", async () => {
    const world = createWorld();
    await world.kitbag(["install", "cursor", "--project", "."]);
    expect(await world.kitbag(["doctor"])).toMatchObject({ code: 0, stdout: expect.stringContaining("Started in") });
  });
});
