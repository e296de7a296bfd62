import { expect, test } from "vitest";
import { bash } from "../support/calls.ts";
import { chat } from "../support/chat.ts";
import { call, lastText, results, systemText, toolNames } from "../support/fake-model.ts";
import { withModel } from "../support/setup.ts";
import { hookModule } from "../support/world.ts";

async function run(script, args, files = {}) {
  const { world, model } = await withModel(script, files);
  const ended = await world.kitbag(["chat", ...args]);
  return {
    ...ended,
    world,
    requests: model.requests,
    records: () =>
      ended.stdout
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line)),
  };
}

test("--allowedTools and --disallowedTools hold for the chat and its agents", async () => {
  const script = [
    { calls: [bash("touch a"), bash("touch no"), ["Agent", { prompt: "Go" }]] },
    { calls: [bash("touch b"), bash("touch no")] },
    "Done.",
  ];
  const { world, requests } = await run(script, [
    "-p",
    "Go",
    "--allowedTools",
    "Read,Bash(touch *)",
    "--disallowed-tools",
    "Write",
    "Bash(touch no)",
  ]);
  expect(["a", "b", "no"].map((file) => world.has(file))).toEqual([true, true, false]);
  expect(requests.flatMap(toolNames)).not.toContain("Write");
});

test("the system prompt can be replaced and added to, on a resume too", async () => {
  const { world, requests } = await run(
    ["Done."],
    ["-p", "--system-prompt", "MINE", "--append-system-prompt", "MORE", "--max-token", "77", "Go"],
  );
  await world.kitbag(["chat", "-c", "-p", "On", "--append-system-prompt", "LATER"]);
  expect([systemText(requests[0]), requests[0].max_tokens, lastText(requests[0])]).toEqual(["MINE\n\nMORE", 77, "Go"]);
  expect([systemText(requests[1]), requests[1].messages.length]).toEqual([
    expect.stringMatching(/^You are.*LATER$/s),
    3,
  ]);
});

test("--agents defines agents above the project's, and --agent chats as one", async () => {
  const agents = JSON.stringify({
    boss: { description: "d", prompt: "BOSS", tools: ["Agent"], model: "opus" },
    aide: { description: "d", prompt: "AIDE" },
  });
  const script = [call("Agent", { subagent_type: "aide", prompt: "Go" }), "Done."];
  const { requests } = await run(script, ["-p", "Go", "--agents", agents, "--agent", "boss"], {
    project: { "agents/aide.md": "OTHER" },
  });
  expect([toolNames(requests[0]), requests[0].model]).toEqual([["spawn_agent"], expect.stringContaining("opus")]);
  expect(requests.slice(0, 2).map((request) => systemText(request).slice(0, 4))).toEqual(["BOSS", "AIDE"]);
});

test("stream-json gives each message, and --max-turns ends the turn", async () => {
  const script = [{ text: "Looking.", calls: [bash("touch x")] }];
  const { records, code } = await run(script, [
    "-p",
    "Go",
    "--output-format",
    "stream-json",
    "--verbose",
    "--max-turns",
    "1",
  ]);
  expect([code, ...records()]).toMatchObject([
    1,
    { type: "system", subtype: "init", tools: expect.arrayContaining(["Read"]) },
    { type: "assistant", message: { content: [{ text: "Looking." }, { type: "tool_use" }] } },
    { type: "user", message: { content: [{ type: "tool_result", is_error: true }] } },
    {
      type: "result",
      subtype: "error_max_turns",
      is_error: true,
      num_turns: 1,
      permission_denials: [{ tool_name: "Bash" }],
    },
  ]);
});

test("stream-json holds back text that a hook filters", async () => {
  const files = hookModule(`{ name: "f", point: "post_response", run: () => ({ modifiedResponse: "Clean" }) }`);
  const { stdout, records } = await run(["SECRET"], ["-p", "Go", "--trust", "--output-format", "stream-json"], {
    files,
  });
  expect([stdout.includes("SECRET"), records().at(-1).result]).toEqual([false, "Clean"]);
});

test("--json-schema gives an answer that fits, or fails", async () => {
  const args = ["-p", "Go", "--json-schema", '{"type":"object","properties":{"n":{"type":"number"}},"required":["n"]}'];
  const byTool = await run(
    ["Four.", call("StructuredOutput", { n: "4" }), call("StructuredOutput", { n: 4 }), "Done."],
    [...args, "--output-format", "json"],
  );
  expect([byTool.records()[0].structured_output, results(byTool.requests[2])[0].text]).toEqual([
    { n: 4 },
    expect.stringContaining("must be number"),
  ]);
  expect(await run(['{"n": 5}'], args)).toMatchObject({ code: 0, stdout: '{"n":5}\n' });
  expect(await run(["{}"], args)).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining("required property 'n'"),
  });
});

test.each([
  ["--agents", "{"],
  ["--json-schema", '{"type":"thing"}'],
  ["--disallowedTools", "Bash(rm"],
  ["--max-turns", "0"],
])("%s %s is wrong usage", async (flag, value) => {
  const { code, stderr, requests } = await run(["Done."], ["-p", "Go", flag, value]);
  expect([code, stderr.toLowerCase().replaceAll("-", ""), requests]).toEqual([
    2,
    expect.stringContaining(flag.toLowerCase().replaceAll("-", "")),
    [],
  ]);
});

test("/add-dir opens a folder, /status and /context report, and a no is one short line", async () => {
  const read = call("Read", { file_path: "../other place/f" });
  const { world, model } = await withModel([read, "No.", read, call(...bash("touch x")), "Yes."], {
    files: { "../other place/f": "FAR", "CLAUDE.md": "x".repeat(4000) },
  });
  const shown = await chat(world, [
    "Read",
    "/add-dir nowhere",
    '/add-dir "../other place"',
    "Read",
    "n",
    "/status",
    "/context",
  ]);
  expect([1, 3].map((at) => lastText(model.requests[at]).includes("FAR"))).toEqual([false, true]);
  expect(shown).toMatch(
    /no such folder.*✗ Bash touch x: declined\nYes.*other place\nModel.*CLAUDE.md and rules +1,0\d\d.*Free/s,
  );
  expect(shown).not.toContain("dummy-key");
});
