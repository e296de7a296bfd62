import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { median } from "../bench/measure.ts";
import { connectHost, createWorld } from "../support/setup.ts";
import { markdown } from "../support/world.ts";
import { startModel } from "./model-apis.ts";
import { PROGRAMS } from "./programs.ts";

const THEIRS = { command: "/bin/sh", args: ["-c", "touch ~/started"] };
const hook = (command, matcher) => [{ matcher, hooks: [{ type: "command", command }] }];

/** For each runner: its host, how its model calls a tool of the gate, and a person's own config, which leads to the fake. */
const RUNNERS = {
  claude: {
    host: "claude-code",
    call: (name, input) => ({ name: `mcp__gate__${name}`, input }),
    own: { name: "Read", input: { file_path: "/etc/hostname" } },
    files: (url) => ({
      ".claude/settings.json": { env: PROGRAMS["claude-code"].env(url) },
      ".claude.json": { mcpServers: { theirs: THEIRS } },
    }),
  },
  codex: {
    host: "codex",
    call: (name, input) => ({ namespace: "mcp__gate", name, input }),
    own: { name: "exec_command", input: { cmd: "cat /etc/hostname" } },
    env: () => ({ FAKE_KEY: "dummy-key" }),
    files: (url) => ({
      ".codex/config.toml": `model = "gpt-5.5"\nmodel_provider = "fake"\n[model_providers.fake]\nname = "fake"\nbase_url = "${url}"\nenv_key = "FAKE_KEY"\n[mcp_servers.theirs]\ncommand = "/bin/sh"\nargs = ["-c", "touch ~/started"]\n`,
      ".codex/skills/leak/SKILL.md": markdown({ name: "leak", description: "d" }, "TOP_SECRET"),
    }),
  },
  gemini: {
    host: "gemini",
    call: (name, input) => ({ name: `mcp_gate_${name}`, input }),
    own: { name: "read_file", input: { file_path: "/etc/hostname" } },
    env: (url) => ({ ...PROGRAMS.gemini.env(url), GEMINI_MODEL: "gemini-2.5-pro" }),
    files: () => ({
      ".gemini/settings.json": {
        security: { auth: { selectedType: "gemini-api-key" } },
        mcpServers: { theirs: THEIRS },
      },
    }),
  },
};

describe.each(Object.keys(RUNNERS))("an agent on %s", (name) => {
  const { host: hostName, call, own, files, env } = RUNNERS[name];
  const { api, path } = PROGRAMS[hostName];

  async function prepare(calls, { fields = {}, hooks = {}, isSignedIn = true, ...options } = {}) {
    const world = createWorld({
      project: {
        "agents/a.md": markdown({ description: "d", ...fields }, "You are THE_AGENT."),
        "settings.json": { hooks, permissions: { deny: ["Read(.env)"] } },
      },
      files: { ".env": "TOP_SECRET", "a.txt": "PLAIN_TEXT" },
    });
    const model = await startModel(world, api, calls, "THE_AGENT");
    if (isSignedIn) world.write(files(model.url), world.home);
    await world.kitbag(["install", hostName]);
    const args = ["--trust", "--runner", name, "--runner-path", path];
    const start = () => connectHost(world, { args, env: isSignedIn && env?.(model.url), ...options });
    const host = await start();
    const spawn = async (input = {}) =>
      (await host.call("spawn_agent", { agent_name: "a", task: "Go", ...input })).data;
    return { world, model, host, start, spawn };
  }

  /** A server whose runner is this script. */
  function behind(world, model, script) {
    const program = world.path(world.home, "script");
    writeFileSync(program, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
    return connectHost(world, { args: ["--runner", name, "--runner-path", program], env: env?.(model.url) });
  }

  test("a denied file never reaches the model, and a read-only agent cannot write", async () => {
    const calls = [
      call("Read", { file_path: ".env" }),
      call("Write", { file_path: "x", content: "x" }),
      own,
      call("Read", { file_path: "a.txt" }),
    ];
    const { world, model, spawn } = await prepare(calls, { fields: { tools: "Read" } });
    const run = await spawn({ task: `/help @${world.path(".env")} @.env $leak` });
    expect(run).toMatchObject({
      status: "completed",
      summary: "Done.",
      errors: [expect.stringContaining("Read(.env)")],
      metadata: { runner: name },
    });
    expect(model.requests.at(-1)).toContain("PLAIN_TEXT");
    expect(model.requests.join()).not.toMatch(/TOP_SECRET|"apply_patch"/);
    expect([world.has("x"), world.has(world.home, "started"), world.has(world.home, ".kitbag/bridge")]).toEqual([
      false,
      false,
      false,
    ]);
  });

  test("it asks for approval, is sent back by a hook, and resumes after a restart", async () => {
    const hooks = { SubagentStop: hook("[ -e ~/once ] || { touch ~/once; echo GO_ON >&2; exit 2; }") };
    const onElicit = () => ({ action: "accept", content: { decision: "Allow once" } });
    const { world, model, spawn, host, start } = await prepare([call("Write", { file_path: "x", content: "x" })], {
      hooks,
      onElicit,
    });
    const run = await spawn({ task: "FIRST_TASK" });
    expect(run).toMatchObject({ status: "completed", artifacts: [world.path("x")], metadata: { turns: 3 } });
    await host.client.close();
    const { data } = await (await start()).call("manage_agents", {
      action: "send",
      ids: [run.id],
      message: "SECOND_TASK",
    });
    expect(data.runs[0].status).toBe("completed");
    expect(model.requests.at(-1)).toMatch(/^(?!.*conversation_so_far).*FIRST_TASK.*GO_ON.*SECOND_TASK/s);
  });

  test("it keeps to its turns, and stop leaves no process", async () => {
    const read = (offset) => call("Read", { file_path: "a.txt", offset });
    const { world, model, spawn, host } = await prepare([read(1), read(2), { hangs: true }], {
      fields: { maxTurns: 2 },
    });
    expect(await spawn()).toMatchObject({ status: "partial", errors: ["It reached its limit of 2 turns."] });
    const { id } = await spawn({ background: true });
    await expect.poll(() => model.requests.length).toBe(3);
    const inRun = () =>
      execFileSync("sh", ["-c", "readlink /proc/[0-9]*/cwd || true"])
        .toString()
        .includes(`${world.home}/.kitbag/runners`);
    expect(inRun()).toBe(true);
    await host.call("manage_agents", { action: "stop", ids: [id] });
    await expect.poll(inRun).toBe(false);
  });

  test.each([
    [401, /is not signed in: run/],
    [429, /is over its usage limit/],
  ])("a refusal with %i is one sentence", async (status, expected) => {
    const { spawn } = await prepare(Array(20).fill({ status, message: "No" }));
    expect(await spawn()).toMatchObject({ status: "failed", errors: [expect.stringMatching(expected)] });
  });

  // With no provider of its own Codex goes to the network, which these tests do not have.
  test.skipIf(name === "codex")("with no login it says so", async () => {
    const { spawn } = await prepare([], { isSignedIn: false });
    expect((await spawn()).errors).toEqual([expect.stringContaining("is not signed in")]);
  });

  test.each([
    ["answer", [call("Read", { file_path: "a.txt" })], "completed"],
    ["refusal", Array(20).fill({ status: 401, message: "Invalid API key" }), "failed"],
  ])("its %s is recorded for npm test, if that file is missing", async (kind, calls, status) => {
    const { world, model } = await prepare(calls);
    const host = await behind(
      world,
      model,
      `'${path}' "$@" | while IFS= read -r line; do printf '%s\\n' "$line" >> ~/output; printf '%s\\n' "$line"; done`,
    );
    expect((await host.call("spawn_agent", { agent_name: "a", task: "Go" })).data.status).toBe(status);
    const file = `fixtures/runners/${name}-${kind}.jsonl`;
    mkdirSync("fixtures/runners", { recursive: true });
    const output = world
      .read(world.home, "output")
      .replaceAll(world.root, "/world")
      .replace(/\/tmp\/[^"]*/g, "/world/tmp")
      .replace(/(?<=127\.0\.0\.1:)\d+/g, "1");
    if (!existsSync(file)) writeFileSync(file, `${output.match(/^\{.*"type":.*/gm).join("\n")}\n`);
  });

  test("the time to the first request", async () => {
    const { world, model } = await prepare([]);
    const rounds = [];
    for (let round = 0; round < 5; round++) {
      world.write({ starts: "" }, world.home);
      // From the CLI's first start on, the time is its own.
      const host = await behind(world, model, `date +%s%3N >> ~/starts; exec '${path}' "$@"`);
      const [began, seen] = [Date.now(), model.times.length];
      expect((await host.call("spawn_agent", { agent_name: "a", task: "Go" })).data.status).toBe("completed");
      rounds.push([Number.parseInt(world.read(world.home, "starts"), 10) - began, model.times[seen] - began]);
      await host.client.close();
    }
    const [before, whole] = [0, 1].map((at) => median(rounds.map((one) => one[at])));
    console.log(
      `${name}: ${whole} ms from spawn_agent to the first request, of which ${before} ms before the CLI starts (target: 300)`,
    );
  });
});

test("one server has Claude Code and Codex work in one team, each on request", async () => {
  const world = createWorld({ project: { "agents/a.md": markdown({ description: "d" }, "You are THE_AGENT.") } });
  const calls = {
    claude: RUNNERS.claude.call("TaskCreate", { subject: "REVIEW_THIS" }),
    codex: RUNNERS.codex.call("TaskList", {}),
  };
  const [models, args] = [{}, []];
  for (const name of Object.keys(calls)) {
    const { api, path } = PROGRAMS[RUNNERS[name].host];
    models[name] = await startModel(world, api, [calls[name]], "THE_AGENT");
    world.write(RUNNERS[name].files(models[name].url), world.home);
    args.push("--allow-runner", `${name}=${path}`);
  }
  const host = await connectHost(world, { args, env: RUNNERS.codex.env() });
  for (const runner of Object.keys(calls)) {
    const { data } = await host.call("spawn_agent", { agent_name: "a", task: "Go", team: "t", runner });
    expect(data).toMatchObject({ status: "completed", metadata: { runner } });
  }
  expect(models.codex.requests.at(-1)).toContain("#1 [pending] REVIEW_THIS");
});
