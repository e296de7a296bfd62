import { chmodSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { startFakeModel } from "../support/fake-model.ts";
import { serveHttp } from "../support/http.ts";
import { connect, connectHost, createWorld, settingsHook } from "../support/setup.ts";
import { isAlive, markdown, ROOT } from "../support/world.ts";

const recording = (name, kind) => readFileSync(`fixtures/runners/${name}-${kind}.jsonl`, "utf8").trim().split("\n");
const agent = (fields) => ({
  "agents/a.md": markdown({ description: "d", ...fields }, "THE_AGENT"),
  "skills/s/SKILL.md": "KNOW_HOW",
});
const GO = { agent_name: "a", task: "Go" };
/** Turns the recorded call at the gate into one of the CLI's own. */
const OWN_TOOL = {
  claude: ["mcp__gate__Read", "Bash"],
  codex: ["mcp_tool_call", "command_execution"],
  gemini: ["mcp_gate_Read", "read_file"],
};

function withCli(name, script, { fields = {}, ...files } = {}) {
  const world = createWorld({ project: agent(fields), files: { "a.txt": "text", ".env": "key" }, ...files });
  const program = `#!/bin/sh\nexec '${process.execPath}' '${ROOT}/tests/support/recorded-cli.mjs' ${name} "$@"\n`;
  world.write(
    { [`.local/bin/${name}`]: program, "cli.json": { lines: recording(name, "answer"), ...script } },
    world.home,
  );
  const path = world.path(world.home, ".local/bin", name);
  chmodSync(path, 0o755);
  const starts = () =>
    world
      .read(world.home, "starts")
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
  return {
    world,
    path,
    starts,
    open: (options) => connectHost(world, { args: ["--runner", name, "--runner-path", path], ...options }),
  };
}

describe.each(["claude", "codex", "gemini"])("on %s", (name) => {
  test("the gate decides every call, a hook sends it back, and the task stays text", async () => {
    const calls = [
      ["Read", { file_path: ".env" }],
      ["Read", { file_path: "a.txt" }],
      ["Write", { file_path: "x", content: "" }],
      ["Bash", { command: "ls" }],
    ];
    const settings = {
      permissions: { deny: ["Read(.env)"] },
      ...settingsHook("SubagentStop", "[ -e once ] || { touch once; echo More >&2; exit 2; }"),
    };
    const { world, starts, open } = withCli(
      name,
      { calls },
      { fields: { tools: "Read, Write", skills: "s", model: "haiku" }, user: { "settings.json": settings } },
    );
    const host = await open({ onElicit: () => ({ action: "accept", content: { decision: "Allow once" } }) });
    const { data } = await host.call("spawn_agent", { ...GO, task: "/login @.env" });
    expect(data).toMatchObject({
      status: "completed",
      summary: "Done.",
      artifacts: [world.path("x")],
      metadata: { runner: name },
    });
    const [first, second] = starts();
    expect(first).toMatchObject({
      tools: ["Read", "Write"],
      withoutToken: 401,
      system: expect.stringMatching(/THE_AGENT.*KNOW_HOW/s),
    });
    expect(first.results.join("\n")).toMatch(/denied by the rule.*text.*Created.*no tool named Bash/s);
    expect(first.task).toMatch(name === "codex" ? /^The user.*\/login @/s : /^The user.*\/login \\@/s);
    expect([
      first.args.includes("haiku"),
      second.args.join(" ").includes("resume"),
      second.task.endsWith("More"),
    ]).toEqual([name === "claude", true, true]);
    await expect(fetch(first.url)).rejects.toThrow();
  });

  test.each([
    ["never lists the gate's tools", { lists: false }, "never listed"],
    [
      "has a tool of its own",
      { lines: recording(name, "answer").map((line) => line.replaceAll(...OWN_TOOL[name])), lists: false, hangs: true },
      OWN_TOOL[name][1],
    ],
  ])("a run fails, with the version, if the CLI %s", async (_, script, cause) => {
    const { data, isError } = await (await withCli(name, script).open()).call("spawn_agent", GO);
    expect([isError, data.summary, data.errors]).toEqual([
      true,
      "",
      [expect.stringMatching(new RegExp(`9\\.9\\.9.*${cause}`))],
    ]);
  });

  test("a CLI that is signed out is one sentence", async () => {
    const host = await withCli(name, { lines: recording(name, "refusal"), lists: false }).open();
    expect((await host.call("spawn_agent", GO)).data.errors).toEqual([
      expect.stringMatching(/^[\w ]+ is not signed in: run `.*again\.$/),
    ]);
  });
});

test("stop ends the CLI, and a run goes on with a key where a runner left it", async () => {
  const { world, open, starts } = withCli("claude", {
    lines: recording("claude", "answer").slice(0, 2),
    calls: [["Read", { file_path: "a.txt" }]],
    hangs: true,
  });
  const host = await open();
  const { id } = (await host.call("spawn_agent", { ...GO, background: true })).data;
  await expect.poll(() => world.has(world.home, "starts")).toBe(true);
  await host.call("manage_agents", { action: "stop", ids: [id] });
  expect(isAlive(starts()[0].pid)).toBe(false);
  const model = await startFakeModel(world, ["On."]);
  const { data } = await (await open()).call("manage_agents", { action: "send", ids: [id], message: "More" });
  expect([data.runs[0].summary, model.violations, starts().length]).toEqual(["On.", [], 1]);
  expect(JSON.stringify(model.requests[0].messages)).toMatch(/Go.*a\.txt.*More/);
});

test("only the person chooses a runner, and install records where it is", async () => {
  const { world, path } = withCli("codex", {});
  world.env.PATH = "/nowhere";
  world.write({ ".claude/settings.json": { env: { KITBAG_RUNNER: "codex" } } });
  expect(
    (await (await connectHost(world, { args: ["--trust"] })).call("spawn_agent", { ...GO, runner: "codex" })).text,
  ).toContain("did not run");
  expect(await world.kitbag(["serve", "--http", "0", "--runner", "codex"])).toMatchObject({ code: 2 });
  expect((await world.kitbag(["install", "zed"])).stdout).toMatch(/kitbag\.js install zed --runner \S*codex/);
  await world.kitbag(["install", "zed", "--runner", "codex"]);
  expect((await world.kitbag(["doctor"])).stdout).toContain(`Agents run on your codex, at ${path}.`);

  world.env.KITBAG_RUNNER = "codex";
  const body = JSON.stringify({
    jsonrpc: "2.0",
    id: 1,
    method: "tools/call",
    params: { name: "spawn_agent", arguments: GO },
  });
  const headers = { "content-type": "application/json", accept: "application/json, text/event-stream" };
  expect(
    await (await fetch(await serveHttp(world, ["--allow-agents"]), { method: "POST", headers, body })).text(),
  ).toContain("did not run");
  expect(world.has(world.home, "starts")).toBe(false);
});

test("a runner that is not where it was said to be is one sentence", async () => {
  const args = ["--runner", "gemini", "--runner-path", "/gone/gemini"];
  const host = await connect({ project: agent({}), args });
  expect((await host.call("spawn_agent", GO)).data.errors).toEqual([
    expect.stringMatching(/^Gemini CLI is not at \/gone.*install it/),
  ]);
  expect(await host.world.kitbag(["install", "zed", ...args])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("--runner-path"),
  });
});

test("with neither a key nor a runner, the host's model is handed the task", async () => {
  const host = await connect({ project: agent({ tools: "Read", skills: "s" }) });
  expect(await host.call("spawn_agent", { ...GO, context: "Facts" })).toMatchObject({
    isError: true,
    data: undefined,
    text: expect.stringMatching(
      /did not run.*No tool limit or rule.*only Read.*THE_AGENT.*KNOW_HOW.*Go\n\nFacts.*--runner/s,
    ),
  });
  expect((await host.call("manage_agents", { action: "list" })).data.runs).toEqual([]);
});

test("a local model needs no key, and aliases mean it unless they are set", async () => {
  const world = createWorld({ project: agent({ model: "haiku" }) });
  const model = await startFakeModel(world, ["Done."]);
  const env = { ANTHROPIC_API_KEY: "", ANTHROPIC_MODEL: "qwen3-coder", ANTHROPIC_DEFAULT_OPUS_MODEL: "large" };
  const host = await connectHost(world, { env });
  for (const input of [GO, { ...GO, model: "opus" }]) await host.call("spawn_agent", input);
  expect(
    model.requests.map((request) => [request.model, request.headers["x-api-key"], request.headers.authorization]),
  ).toEqual([
    ["qwen3-coder", undefined, undefined],
    ["large", undefined, undefined],
  ]);
});

test("--allow-runner offers that runner beside a key, and no other", async () => {
  const { world, path } = withCli("codex", {});
  await startFakeModel(world, ["From the API."]);
  const runnerInput = async ({ client }) =>
    (await client.listTools()).tools.find(({ name }) => name === "spawn_agent").inputSchema.properties.runner;
  expect(await runnerInput(await connectHost(world))).toBeUndefined();
  const host = await connectHost(world, { args: ["--allow-runner", `codex=${path}`] });
  expect((await runnerInput(host)).enum).toEqual(["codex"]);
  expect((await host.call("spawn_agent", GO)).data.summary).toBe("From the API.");
  expect((await host.call("spawn_agent", { ...GO, runner: "codex" })).text).toMatch(/^Done\..*It ran on codex/s);
  expect((await host.call("spawn_agent", { ...GO, runner: "gemini" })).text).toContain('"gemini" is not turned on');
});
