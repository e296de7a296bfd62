import { describe, expect, test } from "vitest";
import { bash, make } from "../support/calls.ts";
import { chat } from "../support/chat.ts";
import { call, lastText, results, toolNames } from "../support/fake-model.ts";
import { ERAS } from "../support/host.ts";
import { connectWithModel, withModel } from "../support/setup.ts";
import { isAlive, markdown } from "../support/world.ts";

const BYPASS = ["--permission-mode", "bypassPermissions"];
const agent = (fields) => ({ "agents/a.md": markdown({ description: "d", ...fields }, "Help.") });
const A = { agent_name: "a" };

test("TodoWrite shows in a run's progress and in the chat", async () => {
  const todos = [
    { content: "Plan", status: "completed" },
    { content: "Build", status: "in_progress" },
  ];
  const script = (_, at) => (at % 2 ? { text: "Done.", delay: 100 } : call("TodoWrite", { todos }));
  const { spawn, world } = await connectWithModel(script);
  const heard = [];
  const { data } = await spawn({}, { onprogress: ({ message }) => heard.push(message) });
  expect([data.metadata.todos, heard.join()]).toEqual([todos, expect.stringContaining("1/2 done, now: Build")]);
  expect(await chat(world, ["Go"])).toContain("☑ Plan\n  ▸ Build");
});

describe("AskUserQuestion", () => {
  const options = [{ label: "Red", description: "Warm" }, { label: "Blue" }];
  const questions = [
    { question: "Which?", options },
    { question: "Also?", options, multiSelect: true },
  ];
  const asking = ["AskUserQuestion", { questions }];

  test.each(ERAS)("is put by elicitation (%s)", async (era) => {
    const onElicit = ({ requestedSchema: { properties } }) => ({
      action: "accept",
      content: properties.answer ? { answer: properties.answer.enum[1] } : { option1: true, other: "Green" },
    });
    expect((await make([asking], { era, onElicit })).texts).toEqual([
      "Which?\nAnswer: Blue\n\nAlso?\nAnswer: Red, Green",
    ]);
  });

  test("is put in the chat, an agent's too", async () => {
    const script = [call(...asking), call("Agent", { prompt: "Ask" }), call(...asking), "Done."];
    const { world, model } = await withModel(script);
    expect(await chat(world, ["Go", "2", "1, 2", "Neither", ""])).toContain("Which?\n1. Red: Warm\n2. Blue");
    expect(lastText(model.requests[1])).toMatch(/Answer: Blue.*Answer: Red, Blue/s);
    expect(lastText(model.requests[3])).toMatch(/Answer: Neither.*gave none/s);
  });

  test("tells the model when nobody can be asked", async () => {
    expect((await make([asking])).texts[0]).toContain("Nobody can be asked");
  });
});

describe("a background command", () => {
  const inBackground = (line) => bash(line, { run_in_background: true });

  test("can be read, awaited and killed, and ends with the run", async () => {
    const calls = [
      inBackground("echo one; echo two; exit 4"),
      ["BashOutput", { bash_id: "bash_1", block: true, filter: "^t" }],
      ["TaskOutput", { task_id: "bash_1" }],
      inBackground("sleep 60"),
      ["KillShell", { shell_id: "bash_2" }],
      ["KillShell", { shell_id: "other" }],
      inBackground("sleep 60 & echo $! > pid; wait"),
      bash("until [ -s pid ]; do sleep 0.05; done"),
    ];
    const { texts, world, model } = await make(calls, { args: BYPASS, project: agent({ tools: "Bash" }) }, A);
    expect(texts.slice(1, 3)).toEqual([
      "Status: completed, exit code 4\ntwo",
      "Status: completed, exit code 4\n(no new output)",
    ]);
    expect(texts.slice(4, 6)).toEqual(["Status of bash_2: killed", expect.stringContaining("bash_1, bash_2")]);
    expect(model.requests.map(toolNames)).toEqual([["Bash"], ["Bash", "BashOutput", "KillShell"]]);
    await expect.poll(() => isAlive(Number(world.read("pid")))).toBe(false);
  });

  test("needs the same leave as any other", async () => {
    expect((await make([inBackground("touch x")])).texts[0]).toContain("It is denied");
  });
});

test("old names stand for today's tools, and an agent with no known tool is refused", async () => {
  const project = {
    ...agent({ tools: "LS, read_file, MultiEdit, execute_command, Teleport", disallowedTools: "NotebookRead" }),
    "agents/b.md": markdown({ description: "d", tools: "Teleport, mcp__none__x" }, "Help."),
  };
  const reads = { calls: ["a.txt", "n.ipynb"].map((file_path) => ["Read", { file_path }]) };
  const { spawn, model } = await connectWithModel([reads, "Done."], {
    project,
    files: { "a.txt": "a", "n.ipynb": "{}" },
  });
  expect((await spawn(A)).data.metadata.missing_tools).toEqual(["Teleport"]);
  expect(toolNames(model.requests[0])).toEqual(["Read", "Glob", "Edit", "Bash"]);
  expect(results(model.requests[1]).map(({ isError }) => isError)).toEqual([false, true]);
  expect(await spawn({ agent_name: "b" })).toMatchObject({
    isError: true,
    text: expect.stringContaining("none of its tools here: Teleport, mcp__none__x"),
  });
  expect(model.requests).toHaveLength(2);
});

test("agents and skills can be called in Claude Code's form", async () => {
  const { host, model } = await connectWithModel(["Done."], { project: { "commands/go.md": "Go $ARGUMENTS" } });
  const { data } = await host.call("spawn_agent", {
    subagent_type: "Explore",
    prompt: "Find it",
    description: "Search",
    context: { files: ["a.ts"] },
  });
  expect([data.metadata.agent, lastText(model.requests[0])]).toEqual([
    "Explore",
    expect.stringMatching(/^Find it.*"files".*"a.ts"/s),
  ]);
  expect((await host.call("use_skill", { skill: "go", args: "far" })).text).toBe("Go far");
});

test.each([
  [
    '{"status":"failed","errors":["No disk",{"code":1}],"next_steps":"Buy one"}',
    { status: "failed", errors: ["No disk", '{"code":1}'], next_steps: ["Buy one"] },
  ],
  ['```json\n{"status":"blocked"}\n```', { status: "blocked", errors: [] }],
  ['{"status":"running","errors":["x"]}', { status: "completed", errors: [] }],
  ['The file says {"status":"failed"}', { status: "completed" }],
])("an agent that answers %s", async (summary, expected) => {
  const { spawn } = await connectWithModel([summary]);
  expect((await spawn()).data).toMatchObject({ ...expected, summary });
});

test("restrictSubagents takes agents away for the skill's turn, whoever invokes it", async () => {
  const project = { "skills/solo/SKILL.md": markdown({ description: "d", restrictSubagents: true }, "Alone.") };
  const { world, model } = await withModel(["A.", call("use_skill", { name: "solo" }), "B.", "C."], { project });
  await chat(world, ["/solo", "Use it", "Next"]);
  expect(model.requests.map((request) => toolNames(request).includes("spawn_agent"))).toEqual([
    false,
    true,
    false,
    true,
  ]);
});
