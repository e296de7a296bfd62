import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { A, agent, EDITS, MEMORY_SERVER, write } from "../support/agents.ts";
import { call, lastText, results, systemText, toolNames } from "../support/fake-model.ts";
import { connectWithModel } from "../support/setup.ts";
import { markdown } from "../support/world.ts";

describe("agent files", () => {
  test("set the tools, model, effort, skills and first prompt", async () => {
    const fields = {
      tools: "Read, Bash, Write, NotebookEdit",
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
    expect(metadata).toMatchObject({ missing_tools: ["NotebookEdit"], notes: [expect.stringContaining("absent")] });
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
