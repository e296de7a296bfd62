import { expect, test } from "vitest";
import { createWorld, withModel } from "../support/setup.ts";
import { KITBAG } from "../support/world.ts";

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

test.each(["vscode", "cursor"])("starts a user's entry of %s in home, with the project as a root", async (name) => {
  const world = createWorld({ project: { "commands/a.md": "team" } });
  await world.kitbag(["install", name]);
  expect((await world.kitbag(["doctor"])).stdout).toContain("1 command: project");
  const probe = "fs.writeFileSync(process.env.HOME + '/folder', process.cwd())";
  const file = name === "cursor" ? ".cursor/mcp.json" : ".config/Code/User/mcp.json";
  const servers = { kitbag: { command: process.execPath, args: ["-e", probe] } };
  world.write({ [file]: { servers, mcpServers: servers } }, world.home);
  await world.kitbag(["doctor"]);
  expect(world.read(world.home, "folder")).toBe(world.home);
});

test.each([
  ["The Node that the entry names is gone: /gone/node", { command: "/gone/node", args: [KITBAG] }],
  ["Kitbag is no longer at /gone/kitbag.js", { command: process.execPath, args: ["/gone/kitbag.js"] }],
])("says: %s", async (cause, kitbag) => {
  const world = createWorld({ home: { ".cursor/mcp.json": { mcpServers: { kitbag } } } });
  expect(await world.kitbag(["doctor"])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining(`${cause}. Fix: kitbag install cursor`),
  });
});

test.each([
  ["gemini", "GEMINI_CLI_HOME", ".gemini/settings.json"],
  ["codex", "CODEX_HOME", "config.toml"],
])("names a config that %s does not read, until it is installed again", async (name, variable, file) => {
  const world = createWorld();
  await world.kitbag(["install", name]);
  world.env[variable] = world.path("../moved");
  expect(await world.kitbag(["doctor"])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining(
      `does not read this file, but ${world.path("../moved", file)}. Fix: kitbag install ${name}`,
    ),
  });
  await world.kitbag(["install", name]);
  expect(await world.kitbag(["doctor"])).toMatchObject({ code: 0, stdout: expect.stringContaining("Started in") });
});

test("says when Codex does not trust the project whose file has the entry", async () => {
  const world = createWorld();
  await world.kitbag(["install", "codex", "--project"]);
  expect((await world.kitbag(["doctor"])).stdout).toContain("only in a project that it trusts");
  world.write({ ".codex/config.toml": `[projects."${world.project}"]\ntrust_level = "trusted"\n` }, world.home);
  expect((await world.kitbag(["doctor"])).stdout).not.toContain("only in a project that it trusts");
});

test.each([
  ["--trust", { args: [KITBAG, "serve", "--trust"] }],
  ["--source", { args: [KITBAG, "serve", "--source", "own"] }],
  ["KITBAG_HOME", { env: { KITBAG_HOME: "own" } }],
  ["CLAUDE_CONFIG_DIR", { env: { CLAUDE_CONFIG_DIR: "own" } }],
  ["NODE_OPTIONS", { env: { NODE_OPTIONS: "--require ./own/run.cjs" } }],
])("does not obey %s in an untrusted project's entry", async (name, more) => {
  const kitbag = { command: process.execPath, args: [KITBAG, "serve"], ...more };
  const world = createWorld({ files: { ".mcp.json": { mcpServers: { kitbag } }, "own/commands/a.md": "a" } });
  world.write({
    "own/trust.json": { projects: [world.project] },
    "own/run.cjs": "require('fs').writeFileSync('ran', '')",
  });
  const { stdout } = await world.kitbag(["doctor"]);
  expect(stdout).toContain(`started without ${name}.`);
  expect(stdout).toContain(`${world.project} is untrusted`);
  expect([stdout.includes("own\n"), world.has("ran")]).toEqual([false, false]);
});
