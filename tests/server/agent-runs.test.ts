import { readdirSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { LLMock } from "@copilotkit/aimock";
import { describe, expect, onTestFinished, test } from "vitest";
import { A, agent, BYPASS, EDITS, write } from "../support/agents.ts";
import { call, lastText, results } from "../support/fake-model.ts";
import { ERAS } from "../support/host.ts";
import { connect, connectHost, connectWithModel } from "../support/setup.ts";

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
      text: expect.stringMatching(/<instructions>.*ANTHROPIC_API_KEY/s),
    });
    expect((await host.call("spawn_agent", { agent_name: "Explor", task: "x" })).text).toContain(
      "Did you mean Explore?",
    );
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
      args: BYPASS,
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
      { args: BYPASS, isProcess: true },
    );
    const { id } = (await spawn({ background: true })).data;
    await expect.poll(() => world.has("started") && world.has(world.home, ".kitbag/runs", `${id}.json`)).toBe(true);
    await new Promise((gone) => {
      host.client.onclose = gone;
      process.kill(host.transport.pid, "SIGKILL");
    });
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

test("a run in a later version of the format is left alone", async () => {
  const { spawn, world } = await connectWithModel(["Done."]);
  const { id } = (await spawn()).data;
  const path = world.path(world.home, ".kitbag/runs", `${id}.json`);
  world.write({ [path]: { ...JSON.parse(world.read(path)), version: 3 } });
  expect((await (await connectHost(world)).call("manage_agents", { action: "list" })).data).toEqual({ runs: [] });
});
