import { describe, expect, test } from "vitest";
import { A, agent, write } from "../support/agents.ts";
import { call, lastText, results, toolNames } from "../support/fake-model.ts";
import { connectWithModel, createWorld } from "../support/setup.ts";
import { KITBAG, markdown } from "../support/world.ts";

describe("nesting", () => {
  const delegate = (agent_name) => call("spawn_agent", { agent_name, task: "child task" });

  test("is off by default", async () => {
    const { spawn, model } = await connectWithModel(["Done."]);
    await spawn();
    expect(toolNames(model.requests[0])).not.toContain("spawn_agent");
  });

  test("cannot be set deeper than 3", async () => {
    expect(await createWorld().kitbag(["serve", "--max-depth", "4"])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/--max-depth .* from 0 to 3/),
    });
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
