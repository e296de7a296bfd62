import { describe, expect, test } from "vitest";
import { ERAS } from "../support/host.ts";
import { connect, connectHost, createWorld, settingsHook } from "../support/setup.ts";
import { hookModule, isAlive, KITBAG, PEER, SERVER_MEMORY } from "../support/world.ts";

const wrapped = (...args) => [process.execPath, KITBAG, "wrap", "--name", "peer", "--", process.execPath, ...args];

test("in front of server-memory, the replies are those of the server alone", async () => {
  const transcript = async (command) => {
    const world = createWorld();
    const host = await connectHost(world, { command, env: { MEMORY_FILE_PATH: world.path("graph.jsonl") } });
    return [
      host.client.getServerVersion(),
      await host.client.listTools(),
      await host.call("create_entities", {
        entities: [{ name: "Tea", entityType: "drink", observations: ["hot ☕"] }],
      }),
      await host.call("search_nodes", { query: "hot" }),
      await host.call("add_observations", { observations: [{ entityName: "Nobody", contents: ["x"] }] }),
      await host.client.listPrompts().catch(({ message }) => message),
    ];
  };
  const alone = await transcript([process.execPath, SERVER_MEMORY]);
  expect(alone[3].text).toContain("hot ☕");
  expect(await transcript(wrapped(SERVER_MEMORY))).toEqual(alone);
});

test("what no hook looks at passes byte for byte", async () => {
  const input =
    '{"jsonrpc":"2.0", "method":"x/unknown","params":{"n":12345678901234567890}}\n{"jsonrpc":"2.0","id":"a","result":{"n":1.0}}\n';
  expect(await createWorld().kitbag(["wrap", "--", "cat"], { input })).toMatchObject({ code: 0, stdout: input });
});

test("a command that does not start is an error that names it", async () => {
  expect(await createWorld().kitbag(["wrap", "--", "no-such-program"])).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining("no-such-program did not start"),
  });
});

describe.each(ERAS)("on the %s protocol", (era) => {
  const wrap = (options = {}) => connect({ era, command: wrapped(PEER), ...options });

  test("hooks change prompts, inputs and results, and hear of failures", async () => {
    const host = await wrap({
      home: hookModule(`[
        { name: "q", point: "pre_query", run: ({ message }) => ({ modifiedMessage: message + "!" }) },
        { name: "t", point: "pre_tool", run: ({ toolName }) => ({ modifiedArgs: { message: toolName } }) },
        { name: "p", point: "post_tool", run: ({ toolResult }) => ({ modifiedResult: "<" + toolResult + ">" }) },
        { name: "e", point: "on_error", run: ({ error }) => console.log("Heard: " + error.message) },
      ]`),
    });
    expect(await host.prompt("greet", "Ada")).toBe("Greet Ada, plainly!");
    expect((await host.call("echo")).text).toBe("<mcp__peer__echo>");
    await host.call("fail");
    await expect.poll(() => host.stderr).toContain("Heard: It broke.");
  });

  test("a call that a hook or a rule blocks never reaches the server", async () => {
    const settings = {
      permissions: { deny: ["mcp__peer__crash"] },
      ...settingsHook("PreToolUse", "echo Not now >&2; exit 2", { matcher: "mcp__peer__echo" }),
    };
    const host = await wrap({ user: { "settings.json": settings } });
    expect(await host.call("echo")).toMatchObject({ isError: true, text: expect.stringContaining("Not now") });
    expect(await host.call("crash")).toMatchObject({
      isError: true,
      text: expect.stringContaining("the rule mcp__peer__crash"),
    });
    await host.call("pid");
    expect(host.world.read("peer.log")).toBe("pid\n");
  });

  test("a sampled answer that is cut off reaches the server whole, after post_response", async () => {
    const asked = [];
    const pieces = [
      ["Once upon a time there", "maxTokens"],
      [" there was an end.", "endTurn"],
    ];
    const host = await wrap({
      home: hookModule(
        '{ name: "r", point: "post_response", run: ({ response }) => ({ modifiedResponse: response + " Fin." }) }',
      ),
      onSample({ messages }) {
        const [text, stopReason] = pieces[asked.push(messages) - 1];
        return { model: "m", role: "assistant", stopReason, content: { type: "text", text } };
      },
    });
    expect((await host.call("sample")).text).toBe("Once upon a time there was an end. Fin.");
    expect(asked[1].map(({ role }) => role)).toEqual(["user", "assistant", "user"]);
  });

  test("progress and cancellation pass through", async () => {
    const host = await wrap();
    const cancel = new AbortController();
    await expect(host.call("wait", {}, { signal: cancel.signal, onprogress: () => cancel.abort() })).rejects.toThrow();
    await expect.poll(() => host.world.read("peer.log")).toBe("wait\ncancelled\n");
  });

  test("a slow hook holds up only its own request", async () => {
    const host = await wrap({
      user: {
        "settings.json": settingsHook("PreToolUse", "until [ -e go ]; do sleep 0.05; done", {
          matcher: "mcp__peer__echo",
        }),
      },
    });
    const slow = host.call("echo", { message: "late" });
    await host.call("pid");
    host.world.write({ go: "" });
    expect((await slow).text).toBe("late");
    expect(host.world.read("peer.log")).toBe("pid\necho\n");
  });

  test("when the child dies, a pending request gets an error", async () => {
    await expect((await wrap()).call("crash")).rejects.toThrow("The server peer has exited (3)");
  });
});

test.each(["leaves", "kills wrap"])("when the host %s, even a stubborn child ends", async (how) => {
  const stubborn = "trap '' TERM; echo $$; sleep 60";
  const wrap = createWorld().start(process.execPath, [KITBAG, "wrap", "--", "sh", "-c", stubborn]);
  await expect.poll(() => wrap.stderr).toMatch(/^\d+\n$/);
  expect(isAlive(wrap.stderr)).toBe(true);
  if (how === "leaves") wrap.child.stdin.end();
  else wrap.child.kill("SIGKILL");
  await expect.poll(() => isAlive(wrap.stderr)).toBe(false);
});

test("a rule that denies the whole server covers its prompts and resources", async () => {
  const world = createWorld({ user: { "settings.json": { permissions: { deny: ["mcp__peer"] } } } });
  const host = await connectHost(world, { command: wrapped(PEER) });
  await expect(host.prompt("any")).rejects.toThrow("denied by the rule mcp__peer");
  await expect(host.resource("any://thing")).rejects.toThrow("denied by the rule mcp__peer");
});
