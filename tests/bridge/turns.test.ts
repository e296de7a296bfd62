import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { notes, questions } from "../../fixtures/ranking.json";
import { recall } from "../../shared/memory/recall.ts";
import { heard, LISTEN, on, replay, says, send } from "../support/bridge.ts";
import { createWorld } from "../support/setup.ts";

const contextOf = (reply) => reply.hookSpecificOutput?.additionalContext ?? "";
const prompt = async (world, text, more = {}) =>
  contextOf(await replay(world, "codex", "UserPromptSubmit", { prompt: text, ...more }));

describe("memories", () => {
  test("each comes once in a conversation, and again after an edit or a compaction", async () => {
    const world = createWorld({ home: { ".kitbag/memory/user_pet.md": "My greyhound is called Pip." } });
    const ask = (more) => prompt(world, "Which coat suits my greyhound in winter?", more);
    expect([await ask(), await ask(), await ask({ session_id: "other" })].map((text) => text.includes("Pip"))).toEqual([
      true,
      false,
      true,
    ]);
    world.write({ ".kitbag/memory/user_pet.md": "My greyhound is called Pop." }, world.home);
    expect(await ask()).toContain("Pop");
    expect(contextOf(await replay(world, "codex", "SessionStart (after compaction)"))).toContain("Pop");
    expect([await ask({ agent_id: "a" }), await ask()]).toEqual(["", ""]);
  });

  test("they keep within a budget", async () => {
    const files = Array.from({ length: 30 }, (_, at) => [
      `.kitbag/memory/n${at}.md`,
      `Deploy ${at}\n${"and so on ".repeat(900)}`,
    ]);
    const text = await prompt(createWorld({ home: Object.fromEntries(files) }), "How do we deploy?");
    expect([text.match(/^## /gm).length, text.length < 5000]).toEqual([5, true]);
  });

  test("a prompt that matches nothing well brings none, and most questions bring their answer", () => {
    const world = createWorld({
      files: Object.fromEntries(Object.values(notes).map((text, at) => [`${at}.md`, text])),
    });
    const found = (text) =>
      recall(world.home, new Map([["user", world.project]]), text, undefined, 40)
        .map(({ memory }) => memory)
        .slice(0, 5)
        .map(({ content }) => content);
    const unrelated = [
      "ok, thanks, go on",
      "What is the capital of Mongolia?",
      "Write a function that reverses a linked list and explain how it works",
      "Please fix the typo in this file",
      "Translate this poem about autumn leaves into Italian, keeping the rhyme",
    ];
    expect(unrelated.flatMap(found)).toEqual([]);
    const answered = Object.entries(questions).filter(([text, answer]) => found(text).includes(notes[answer]));
    expect(answered.length).toBeGreaterThanOrEqual(15);
  });
});

test("a prompt can be blocked or added to, and one that a hook would rewrite is not sent", async () => {
  const hook = `export default { name: "m", point: "pre_query", run: ({ message }) => ({ modifiedMessage: message.replace("ghp_1", "[token]").replace(/Hi$/, "Hi Be brief."), blockAction: message === "No", blockReason: "Not so" }) };`;
  const world = createWorld({ home: { ".kitbag/hooks/m.mjs": hook } });
  const gemini = (text) => replay(world, "gemini", "BeforeAgent", { prompt: text });
  expect([await gemini("No"), contextOf(await gemini("<hook_context>x</hook_context>\n\nHi"))]).toEqual([
    { decision: "deny", reason: "Not so" },
    "Be brief.",
  ]);
  expect(await gemini("Use ghp_1")).toEqual({
    decision: "deny",
    reason: expect.stringMatching(/instead:\nUse \[token\]$/),
  });
  expect(
    await send(world, "opencode", { event: "chat.message", output: { parts: [{ type: "text", text: "Use ghp_1" }] } }),
  ).toEqual({ message: "Use [token]" });
  expect(await send(world, "cursor", { hook_event_name: "beforeSubmitPrompt", prompt: "No" })).toEqual({
    continue: false,
    user_message: "Not so",
  });
});

test("a Stop hook sends the model back eight times in a row, and its words are no prompt", async () => {
  const world = createWorld({
    user: { "settings.json": { hooks: { Stop: on("echo Go on. >&2; exit 2"), UserPromptSubmit: on(LISTEN) } } },
  });
  const stop = async () => (await replay(world, "gemini", "AfterAgent")).reason;
  const reasons = [];
  for (let round = 0; round < 9; round++) reasons.push(await stop());
  expect(reasons).toEqual([...Array(8).fill("Go on."), undefined]);
  await replay(world, "gemini", "BeforeTool read_file");
  expect(await stop()).toBe("Go on.");
  await replay(world, "gemini", "BeforeAgent (sent back)");
  await replay(world, "gemini", "BeforeAgent");
  expect(heard(world).map((event) => event.prompt)).toEqual(["Tidy the notes"]);
});

test("a Stop hook gets this turn's answer from Copilot CLI, whose transcript is written late", async () => {
  const world = createWorld({ user: { "settings.json": { hooks: { Stop: on(LISTEN) } } } });
  const said = (content, timestamp) =>
    `${JSON.stringify({ type: "assistant.message", data: { content }, timestamp })}\n`;
  const earlier = said("Earlier", "2026-01-01T10:00:00.000Z");
  const timestamp = "2026-01-01T10:05:00.000Z";
  world.write({ transcript: earlier });
  const replied = replay(world, "copilot", "Stop", { timestamp, transcript_path: world.path("transcript") });
  await sleep(600);
  world.write({ transcript: earlier + said("Latest", timestamp) });
  await replied;
  expect(heard(world)).toMatchObject([{ last_assistant_message: "Latest" }]);
});

test("a cut answer is continued five times at most, and Stop hooks wait for the whole", async () => {
  const world = createWorld({ user: { "settings.json": { hooks: { Stop: on(LISTEN) } } } });
  const continued = [];
  for (let round = 0; round < 6; round++) {
    await replay(world, "gemini", "AfterModel (cut; messages shortened)");
    continued.push((await replay(world, "gemini", "AfterAgent (sent back)")).decision === "deny");
  }
  expect([continued, heard(world)]).toMatchObject([
    [true, true, true, true, true, false],
    [{ stop_hook_active: false }],
  ]);
});

test("nothing waits for an async hook, and its context comes with a later event", async () => {
  const late = `until [ -e ~/go ]; do sleep 0.05; done; ${says({ additionalContext: "Late" })}`;
  const world = createWorld({
    user: {
      "settings.json": {
        hooks: {
          SessionStart: [...on(late, undefined, { async: true }), ...on(`${LISTEN}; echo x >> "$CLAUDE_ENV_FILE"`)],
        },
      },
    },
  });
  expect(await replay(world, "codex", "SessionStart", {}, { isProcess: true })).toEqual({});
  world.write({ go: "" }, world.home);
  await expect.poll(() => prompt(world, "Hi")).toBe("Late");
  expect(heard(world)).toHaveLength(1);
});

test("kitbag hooks says where each hook runs, and keeps the latest blocks and failures", async () => {
  const hooks = { PreToolUse: on("echo $RANDOM$RANDOM No >&2; exit 2", "Bash"), PreCompact: on("exit 1") };
  const world = createWorld({
    user: { "settings.json": { hooks } },
    home: { ".kitbag/hook-log.jsonl": "old\n".repeat(20_000) },
  });
  for (const host of ["codex", "gemini", "zed"]) await world.kitbag(["install", host]);
  for (const key of ["PreToolUse Bash", "PreCompact"]) await replay(world, "codex", key);
  const { stdout } = await world.kitbag(["hooks"]);
  expect(stdout).toMatch(/PreToolUse, for Bash\n.*\n.*codex, gemini, zed \(Kitbag's prompts and tools\)\n/);
  expect(stdout).toMatch(
    /PreCompact\n.*\n.*codex\n\nLatest.*\n.*codex: .*failed: It exited with code 1.*\n.*blocked \(Bash echo hello\): \d+ No/,
  );
  expect(world.read(world.home, ".kitbag/hook-log.jsonl").length).toBeLessThan(1000);
});
