import fc from "fast-check";
import { expect, test } from "vitest";
import { autoContinue } from "../../index.ts";

const joined = async (...pieces) => {
  const ask = async ({ continuation }) => ({
    text: pieces[continuation],
    stopReason: continuation < pieces.length - 1 ? "max_tokens" : "end_turn",
  });
  return (await autoContinue(ask)).text;
};

test("an answer that is cut anywhere reads whole, however much the model repeats", async () => {
  const whole = Array.from({ length: 40 }, (_, index) => `Step ${index} comes after item${index * 7}.`).join(" ");
  await fc.assert(
    fc.asyncProperty(
      fc.integer({ min: 200, max: whole.length - 1 }),
      fc.oneof(fc.constant(0), fc.integer({ min: 20, max: 200 })),
      async (cut, repeated) => {
        expect(await joined(whole.slice(0, cut), whole.slice(cut - repeated))).toBe(whole);
      },
    ),
    { seed: 20261221, numRuns: 500 },
  );
});

test.each([
  ["is opened again", "```js\nconst a = 1;\n", "```js\nconst b = 2;\n```", "```js\nconst a = 1;\nconst b = 2;\n```"],
  ["is opened again with no language", "```\none\n", "```\ntwo\n```", "```\none\ntwo\n```"],
  ["is closed at once", "```js\nconst a = 1;\n", "```\nDone.", "```js\nconst a = 1;\n```\nDone."],
])("a code fence stays whole when it %s", async (_, first, second, text) => {
  expect(await joined(first, second)).toBe(text);
});

test("an answer that stays cut closes its fence and says so", async () => {
  const answer = await autoContinue(async () => ({ text: "```js\nlet a", stopReason: "length", outputTokens: 95 }), {
    budget: 100,
  });
  expect(answer).toMatchObject({
    cutOff: "budget",
    text: "```js\nlet a\n```\n\n[This answer is cut off: it used up its token budget.]",
  });
});
