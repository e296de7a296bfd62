import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { CASES } from "./cases.ts";
import { observe } from "./observe.ts";

const RECORDED = JSON.parse(readFileSync("fixtures/claude-code.json", "utf8"));

/** Keys that Kitbag leaves out. docs/differences.md names each, with the reason. */
const LEFT_OUT = [];

async function kitbag(world, args) {
  const { code, stderr } = await world.kitbag(["chat", "--trust", ...args]);
  expect(code, stderr).toBe(0);
}

const without = (keys, value) =>
  JSON.parse(JSON.stringify(value, (key, inner) => (keys.includes(key) ? undefined : inner)));

test.each(Object.keys(CASES))("hooks and the model get what Claude Code gives them: %s", async (name) => {
  expect(without(LEFT_OUT, await observe(CASES[name], kitbag))).toEqual(without(LEFT_OUT, RECORDED[name]));
});

test("each key that is left out is in the docs", () => {
  const docs = readFileSync("docs/differences.md", "utf8");
  expect(LEFT_OUT.filter((key) => !docs.includes(`\`${key}\``))).toEqual([]);
});
