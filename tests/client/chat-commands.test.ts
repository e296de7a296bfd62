import { describe, expect, test } from "vitest";
import { chat } from "../support/chat.ts";
import { call, lastText, results } from "../support/fake-model.ts";
import { createWorld, withModel } from "../support/setup.ts";

describe("built-in commands", () => {
  test("a user's command or alias never makes one unreachable", async () => {
    const world = createWorld({
      project: { "commands/help.md": "My help", "skills/bye.yaml": "aliases: [exit]\nprompt: Bye" },
    });
    const shown = await chat(world, ["/help", "/kitbag:help", "/skills", "/agents", "/exit", "/model"]);
    expect(shown).toMatch(/\/compact \[focus\].*\nMy help\n.*bye +Bye.*general-purpose/s);
    expect(shown).not.toContain("Model:");
  });

  test("/memory saves, lists, searches and deletes", async () => {
    const lines = [
      "save user my_role | I write Go | daily",
      "list",
      "search go",
      "delete user_my_role.md",
      "list",
      "save nonsense",
    ];
    const shown = await chat(
      createWorld(),
      lines.map((line) => `/memory ${line}`),
    );
    expect(shown).toMatch(
      /Saved.*user +user_my_role\.md.*## my_role.*I write Go \| daily.*Deleted.*No memories yet.*Type \/memory list/s,
    );
  });

  test("/model, /init and /clear change what is sent", async () => {
    const { world, model } = await withModel([{ text: "Fine.", thinking: "Hm" }]);
    await chat(world, ["Hi", "/model opus", "/init", "/clear", "Again"]);
    expect(model.requests.map((request) => [request.model, request.messages.length])).toEqual([
      ["claude-sonnet-5-5", 1],
      ["claude-opus-5-5", 3],
      ["claude-opus-5-5", 1],
    ]);
    expect(lastText(model.requests[1])).toContain("CLAUDE.md");
  });

  test("/compact puts a summary in the conversation's place", async () => {
    const { world, model } = await withModel(["A long answer.", "We spoke of tea.", "Fine."]);
    await chat(world, ["Tea?", "/compact drinks", "More"]);
    expect(lastText(model.requests[1])).toMatch(/A long answer.*Focus on: drinks/s);
    expect(JSON.stringify(model.requests[2].messages)).toContain("We spoke of tea.");
    expect(JSON.stringify(model.requests[2].messages)).not.toContain("A long answer.");
  });

  test("a chat is saved as it goes, and resumed by flag or by /resume", async () => {
    const { world, model } = await withModel([{ text: "Noted.", thinking: "Hm" }]);
    await chat(world, ["Remember 42"]);
    await chat(world, ["What was it?"], ["--resume"]);
    const [, id] = /(\w{8}) .*Remember 42/.exec(await chat(world, ["/resume"]));
    await chat(world, [`/resume ${id}`, "Once more"]);
    expect(model.requests.map(({ messages }) => messages.length)).toEqual([1, 3, 5]);
    expect(await world.kitbag(["chat", "--resume", "nope"])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('no saved chat "nope"'),
    });
  });
});

describe("-p", () => {
  test("adds piped input, never asks, and prints only the answer", async () => {
    const { world, model } = await withModel([
      { text: "Let me see.", ...call("Write", { file_path: "a", content: "" }) },
      "The answer.",
    ]);
    expect(await world.kitbag(["chat", "-p", "Explain"], { input: "some log\n" })).toMatchObject({
      code: 0,
      stdout: "The answer.\n",
    });
    expect(lastText(model.requests[0])).toBe("Explain\n\nsome log");
    expect(results(model.requests[1])[0].text).toContain("--permission-mode acceptEdits");
  });

  test("as JSON adds usage and continuations", async () => {
    const { world } = await withModel([
      { text: "One half, ", stop: "max_tokens", tokens: 7 },
      { text: "and the other.", tokens: 3 },
    ]);
    const { stdout } = await world.kitbag(["chat", "-p", "Go", "--output-format", "json"]);
    expect(JSON.parse(stdout)).toMatchObject({
      result: "One half, and the other.",
      continuations: 1,
      usage: { input_tokens: 20, output_tokens: 10 },
    });
  });

  test("fails with the cause on stderr", async () => {
    const { world } = await withModel([{ status: 401 }]);
    expect(await world.kitbag(["chat", "-p", "Go"])).toMatchObject({
      code: 1,
      stdout: "",
      stderr: expect.stringContaining("Check ANTHROPIC_API_KEY"),
    });
  });
});
