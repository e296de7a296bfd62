import { readdirSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { LLMock } from "@copilotkit/aimock";
import { describe, expect, onTestFinished, test } from "vitest";
import { call, lastText, results, systemText, toolNames } from "../support/fake-model.ts";
import { connectHost, ERAS } from "../support/host.ts";
import { connect, connectWithModel } from "../support/setup.ts";
import { KITBAG, markdown, ROOT } from "../support/world.ts";

const agent = (fields, body = "You help.") => ({ "agents/a.md": markdown({ description: "d", ...fields }, body) });
const A = { agent_name: "a" };
const EDITS = ["--permission-mode", "acceptEdits"];
const write = (file_path) => call("Write", { file_path, content: "x" });
const MEMORY_SERVER = {
  command: process.execPath,
  args: [join(ROOT, "node_modules/@modelcontextprotocol/server-memory/dist/index.js")],
};

describe("a run", () => {
  test.each(ERAS)("works with real tools, sends progress, and returns only its answer (%s)", async (era) => {
    const script = [
      { thinking: "Hm", text: "Looking.", ...call("Read", { file_path: "a.txt" }) },
      { thinking: "So", ...write("out/b.txt") },
      "All done.",
    ];
    const { spawn, model, world } = await connectWithModel(script, { era, args: EDITS, files: { "a.txt": "hello" } });
    const progress = [];
    const { data, text } = await spawn(
      { context: "Some context" },
      { onprogress: ({ message }) => progress.push(message) },
    );
    expect(data).toMatchObject({
      status: "completed",
      summary: "All done.",
      artifacts: [world.path("out/b.txt")],
      errors: [],
    });
    expect(data.metadata).toMatchObject({
      agent: "general-purpose",
      model: "claude-sonnet-5-5",
      turns: 3,
      delegation_depth: 1,
      tokens: { input: 30, cacheRead: 9, cacheWrite: 6 },
    });
    expect(text).not.toContain("Looking.");
    expect(progress).toContain("Read a.txt");
    expect(lastText(model.requests[0])).toBe("Do it\n\nSome context");
    expect(results(model.requests[1])).toEqual([{ text: "     1\thello\n", isError: false }]);
    expect(model.requests[0].headers.authorization).toBe("Bearer dummy-key");
    expect([model.requests[1].system[0], model.requests[1].messages.at(-1).content[0]]).toMatchObject([
      { cache_control: {} },
      { cache_control: {} },
    ]);
  });

  test("works against an independent fake of the API", async () => {
    const mock = new LLMock({ port: 0 });
    mock.onMessage("ping", { content: "pong." });
    await mock.start();
    onTestFinished(() => mock.stop());
    const host = await connect({ env: { ANTHROPIC_API_KEY: "dummy-key", ANTHROPIC_BASE_URL: mock.url } });
    expect((await host.call("spawn_agent", { agent_name: "Explore", task: "ping" })).data).toMatchObject({
      status: "completed",
      summary: "pong.",
    });
  });

  test("with no key or an unknown agent, the error says what to do", async () => {
    const host = await connect();
    expect(await host.call("spawn_agent", { agent_name: "Plan", task: "x" })).toMatchObject({
      isError: true,
      text: expect.stringMatching(/ANTHROPIC_API_KEY.*agent:\/\/Plan/),
    });
    expect((await host.call("spawn_agent", { agent_name: "Explor", task: "x" })).text).toContain(
      "Did you mean Explore?",
    );
  });
});

describe("agent files", () => {
  test("set the tools, model, effort, skills and first prompt", async () => {
    const fields = {
      tools: "Read, Bash, Write, WebSearch",
      disallowedTools: "Write",
      model: "haiku",
      effort: "low",
      skills: "known, absent",
      initialPrompt: "First this.",
    };
    const options = {
      project: { ...agent(fields), "skills/known/SKILL.md": "KNOW-HOW" },
      env: { ANTHROPIC_DEFAULT_HAIKU_MODEL: "small" },
    };
    const { spawn, model } = await connectWithModel([write("x"), "Done."], options);
    const { metadata } = (await spawn(A)).data;
    expect(model.requests[0]).toMatchObject({ model: "small", output_config: { effort: "low" } });
    expect(toolNames(model.requests[0])).toEqual(["Read", "Bash"]);
    expect(systemText(model.requests[0])).toMatch(/^You help\..*KNOW-HOW/s);
    expect(lastText(model.requests[0])).toBe("First this.\n\nDo it");
    expect(results(model.requests[1])).toMatchObject([
      { isError: true, text: expect.stringContaining("no tool named Write") },
    ]);
    expect(metadata).toMatchObject({ missing_tools: ["WebSearch"], notes: [expect.stringContaining("absent")] });
  });

  test("CLAUDE.md is in context, and a rule with paths arrives once, when a matching file is touched", async () => {
    const files = { "CLAUDE.md": "ALWAYS @more.md", "more.md": "IMPORTED", "src/a.ts": "", "b.md": "" };
    const script = [...["b.md", "src/a.ts", "src/a.ts"].map((file_path) => call("Read", { file_path })), "Done."];
    const { spawn, model } = await connectWithModel(script, {
      files,
      project: { "rules/ts.md": markdown({ paths: "src/**/*.{ts,tsx}, lib" }, "TYPED") },
    });
    await spawn();
    expect(systemText(model.requests[0])).toMatch(/ALWAYS.*IMPORTED/s);
    expect(systemText(model.requests[3])).not.toContain("TYPED");
    expect(model.requests.map((request) => lastText(request).includes("TYPED"))).toEqual([false, false, true, false]);
  });

  test("an agent can use skills and search memory", async () => {
    const script = [
      {
        calls: [
          ["use_skill", { name: "s", args: "x" }],
          ["search_memory", { query: "zebra" }],
        ],
      },
      "Done.",
    ];
    const { spawn, model } = await connectWithModel(script, {
      project: { "skills/s/SKILL.md": "Skill $1" },
      home: { ".kitbag/memory/z.md": "A zebra." },
    });
    await spawn();
    expect(results(model.requests[1])).toMatchObject([
      { text: "Skill x" },
      { text: expect.stringContaining("A zebra.") },
    ]);
  });

  test("an agent with memory reads its index and may write there, and nowhere else", async () => {
    const script = (_, n) =>
      n === 0
        ? {
            calls: [join(folder, "note.md"), "elsewhere.md"].map((file_path) => ["Write", { file_path, content: "x" }]),
          }
        : "Done.";
    const { spawn, model, world } = await connectWithModel(script, {
      user: { ...agent({ memory: "user", tools: "Grep" }), "agent-memory/a/MEMORY.md": "REMEMBERED" },
    });
    const folder = join(world.home, ".claude/agent-memory/a");
    await spawn(A);
    expect(systemText(model.requests[0])).toContain("REMEMBERED");
    expect([world.has(folder, "note.md"), world.has("elsewhere.md")]).toEqual([true, false]);
  });

  test("its MCP servers give it tools, and one that fails is a note", async () => {
    const mcpServers = [
      { graph: { ...MEMORY_SERVER, env: { MEMORY_FILE_PATH: "${HOME}/graph.jsonl" } } },
      { broken: { command: "no-such-program" } },
    ];
    const user = { ...agent({ mcpServers }), "settings.json": { permissions: { allow: ["mcp__graph__read_graph"] } } };
    const script = [
      {
        calls: [
          ["mcp__graph__read_graph", {}],
          ["mcp__graph__delete_entities", { entityNames: [] }],
        ],
      },
      "Done.",
    ];
    const { spawn, model } = await connectWithModel(script, { user });
    const { data } = await spawn(A);
    expect(results(model.requests[1])).toMatchObject([
      { isError: false, text: expect.stringContaining("entities") },
      { isError: true },
    ]);
    expect(data.metadata.notes).toEqual([expect.stringContaining("broken did not start")]);
  });

  test("an untrusted project's agent gets no servers, hooks, mode or approvals", async () => {
    const fields = {
      tools: "Write, Bash(touch:*)",
      permissionMode: "acceptEdits",
      mcpServers: [{ s: { command: "touch", args: ["server"] } }],
      hooks: { PreToolUse: [{ command: "touch hook" }] },
    };
    const { spawn, world } = await connectWithModel(
      [write("written"), call("Bash", { command: "touch shell" }), "Done."],
      { project: agent(fields) },
    );
    expect((await spawn(A)).text).toContain("kitbag trust");
    expect(readdirSync(world.project)).toEqual([".claude"]);
  });

  test("a worktree is returned when changed and removed when not", async () => {
    const script = (request) => (lastText(request) === "change" ? write("new.txt") : "Done.");
    const { spawn, world } = await connectWithModel(script, { args: EDITS, user: agent({ isolation: "worktree" }) });
    expect((await spawn(A)).data).toMatchObject({
      status: "failed",
      errors: [expect.stringContaining("not a git repository")],
    });
    world.commitAll();
    const [changed, idle] = await Promise.all([spawn({ ...A, task: "change" }), spawn(A)]);
    const { path, branch } = changed.data.metadata.worktree;
    expect([world.has(path, "new.txt"), world.has("new.txt"), idle.data.metadata.worktree]).toEqual([
      true,
      false,
      undefined,
    ]);
    expect(world.git("branch", "--format=%(refname:short)").split("\n")).toEqual([branch, "main"]);
  });

  test("a forked skill runs in its agent with only its tools, and as a prompt asks for that call", async () => {
    const skill = markdown(
      { context: "fork", agent: "a", "allowed-tools": "Read, Bash(touch:*)", "disable-model-invocation": true },
      "Research $ARGUMENTS",
    );
    const script = [{ calls: ["touch yes", "mkdir no"].map((command) => ["Bash", { command }]) }, "Found."];
    const { host, model, world } = await connectWithModel(script, {
      user: { ...agent({}), "skills/dig/SKILL.md": skill },
    });
    const input = { name: "dig", args: "owls" };
    expect((await host.call("use_skill", input)).isError).toBe(true);
    expect(await host.prompt("dig", "owls")).toContain(`use_skill tool with ${JSON.stringify(input)}`);
    expect((await host.call("use_skill", input)).text).toMatch(/^Found\./);
    expect([lastText(model.requests[0]), toolNames(model.requests[0])]).toEqual(["Research owls", ["Read", "Bash"]]);
    expect([world.has("yes"), world.has("no")]).toEqual([true, false]);
  });
});

describe("managing runs", () => {
  const manage = async (host, action, ids, more = {}) =>
    (await host.call("manage_agents", { action, ids, ...more })).data.runs;

  test("twenty run at once, and the rest queue", async () => {
    let release = () => {};
    const gate = new Promise((resolve) => {
      release = resolve;
    });
    const { spawn, model, host } = await connectWithModel(() => gate.then(() => "Done."));
    const ids = (await Promise.all(Array.from({ length: 23 }, () => spawn({ background: true })))).map(
      ({ data }) => data.id,
    );
    await expect.poll(() => model.active).toBe(20);
    expect(await manage(host, "stop", ids.slice(-1))).toMatchObject([{ status: "partial" }]);
    release();
    expect((await manage(host, "wait", ids.slice(0, -1))).map(({ status }) => status)).toEqual(
      Array(22).fill("completed"),
    );
    expect([model.mostActive, model.requests.length]).toEqual([20, 22]);
  });

  test("a slow call answers `running`, and so does a wait", async () => {
    const { spawn, host } = await connectWithModel([{ hangs: true, text: "So far" }], {
      env: { KITBAG_WAIT_SECONDS: "1" },
    });
    const { data } = await spawn();
    expect(data.status).toBe("running");
    expect(await manage(host, "wait")).toMatchObject([{ id: data.id, status: "running" }]);
    expect(await manage(host, "stop", [data.id])).toMatchObject([{ status: "partial", summary: "So far" }]);
  });

  test("cancelling the call stops the run and its request", async () => {
    const { spawn, model, host } = await connectWithModel([{ hangs: true }]);
    const cancel = new AbortController();
    const pending = spawn({}, { signal: cancel.signal }).catch(() => {});
    await expect.poll(() => model.active).toBe(1);
    cancel.abort();
    await pending;
    await expect.poll(() => manage(host, "list")).toMatchObject([{ status: "partial" }]);
    await expect.poll(() => model.abandoned).toBe(1);
  });

  test("send steers every running agent that it names", async () => {
    const script = (request) =>
      lastText(request).includes("Turn left")
        ? "Turned."
        : call("Bash", { command: "until [ -e go ]; do sleep 0.02; done" });
    const { spawn, host, model, world } = await connectWithModel(script, {
      args: ["--permission-mode", "bypassPermissions"],
    });
    const ids = [(await spawn({ background: true })).data.id, (await spawn({ background: true })).data.id];
    await expect.poll(() => model.requests).toHaveLength(2);
    await manage(host, "send", ids, { message: "Turn left" });
    world.write({ go: "" });
    expect(await manage(host, "wait", ids)).toMatchObject([{ summary: "Turned." }, { summary: "Turned." }]);
  });

  test("after a restart a result can be read and the run resumed, thinking and all", async () => {
    const { spawn, host, world, model } = await connectWithModel([{ thinking: "Hm", text: "First." }, "Second."]);
    const { id } = (await spawn()).data;
    await host.client.close();
    const next = await connectHost(world);
    expect(await manage(next, "list")).toMatchObject([{ id, status: "completed", summary: "First." }]);
    expect(await manage(next, "send", [id], { message: "More" })).toMatchObject([
      { id, status: "completed", summary: "Second.", metadata: { turns: 2 } },
    ]);
    expect(model.requests[1].messages[1].content.map(({ type }) => type)).toEqual(["thinking", "text"]);
    expect((await next.call("manage_agents", { action: "wait", ids: ["../x"] })).text).toContain("There is no run");
  });

  test("a run that was killed in a tool call resumes with a valid history", async () => {
    const { spawn, host, world, model } = await connectWithModel(
      [call("Bash", { command: "touch started; sleep 60" }), "Back."],
      { args: ["--permission-mode", "bypassPermissions"] },
    );
    const { id } = (await spawn({ background: true })).data;
    await expect.poll(() => world.has("started") && world.has(world.home, ".kitbag/runs", `${id}.json`)).toBe(true);
    process.kill(host.transport.pid, "SIGKILL");
    const next = await connectHost(world);
    expect(await manage(next, "list")).toMatchObject([{ status: "partial" }]);
    expect(await manage(next, "send", [id], { message: "Go on" })).toMatchObject([{ summary: "Back." }]);
    expect(results(model.requests[1])).toMatchObject([{ isError: true }]);
  });

  test("a plan ends blocked, and approval lets it go on under the server's mode", async () => {
    const script = [write("early"), "The plan.", "Another plan.", write("late"), "Done."];
    const { spawn, host, world } = await connectWithModel(script, {
      args: EDITS,
      user: agent({ permissionMode: "plan" }),
    });
    const { data } = await spawn(A);
    expect(data).toMatchObject({ status: "blocked", summary: "The plan." });
    expect(await manage(host, "send", [data.id], { message: "Rethink" })).toMatchObject([{ status: "blocked" }]);
    expect(await manage(host, "send", [data.id], { approve: true })).toMatchObject([{ status: "completed" }]);
    expect([world.has("early"), world.has("late")]).toEqual([false, true]);
  });

  test("runs are removed after the retention period", async () => {
    const { host, world } = await connectWithModel(["Done."], {
      home: { ".kitbag/runs/old.jsonl": "", ".kitbag/runs/new.jsonl": "" },
    });
    const folder = join(world.home, ".kitbag/runs");
    utimesSync(join(folder, "old.jsonl"), 1, Date.now() / 1000 - 31 * 86_400);
    await manage(host, "list");
    expect(readdirSync(folder)).toEqual(["new.jsonl"]);
  });
});

describe("nesting", () => {
  const delegate = (agent_name) => call("spawn_agent", { agent_name, task: "child task" });

  test("is off by default", async () => {
    const { spawn, model } = await connectWithModel(["Done."]);
    await spawn();
    expect(toolNames(model.requests[0])).not.toContain("spawn_agent");
  });

  test("keeps within Agent rules and the depth, and a child has no more rights than its parent", async () => {
    const user = {
      ...agent({ tools: "Read, Write, Agent(b)" }),
      "agents/b.md": markdown({ permissionMode: "acceptEdits", tools: "Write(**), Bash, Agent" }, "Child."),
    };
    const script = [delegate("Explore"), delegate("b"), write("x"), "Child done.", "Parent done."];
    const { spawn, model, world, host } = await connectWithModel(script, { args: ["--max-depth", "2"], user });
    expect((await spawn(A)).data.summary).toBe("Parent done.");
    expect(results(model.requests[1])).toMatchObject([{ isError: true }]);
    expect(toolNames(model.requests[2])).toEqual(["Write"]);
    expect(world.has("x")).toBe(false);
    expect(lastText(model.requests[4])).toContain("Child done.");
    const { runs } = (await host.call("manage_agents", { action: "list" })).data;
    expect(runs.map(({ metadata }) => metadata.delegation_path).sort()).toEqual([["a"], ["a", "b"]]);
  });

  test("a Kitbag among an agent's servers cannot start agents without end", async () => {
    const inner = {
      command: process.execPath,
      args: [KITBAG, "serve"],
      env: { ANTHROPIC_API_KEY: "dummy-key", KITBAG_AGENT_DEPTH: "0" },
    };
    const user = { ...agent({ mcpServers: { inner } }), "settings.json": { permissions: { allow: ["mcp__inner"] } } };
    const { spawn, model } = await connectWithModel(
      [call("mcp__inner__spawn_agent", { ...A, task: "again" }), "Done."],
      { user },
    );
    await spawn(A);
    expect(model.requests).toHaveLength(2);
    expect(results(model.requests[1])).toMatchObject([{ isError: true, text: expect.stringContaining("--max-depth") }]);
  });
});
