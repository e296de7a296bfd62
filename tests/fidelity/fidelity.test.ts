import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { CASES } from "./cases.ts";
import { observe } from "./observe.ts";

const RECORDED = JSON.parse(readFileSync("fixtures/claude-code.json", "utf8"));

/** Keys that Kitbag leaves out. docs/differences.md names each, with the reason. */
const LEFT_OUT = ["effort", "context_window", "mcp_server", "background_tasks", "session_crons", "noOutputExpected"];
/** What Kitbag gives of an agent's result. The rest is Claude Code's own book-keeping. */
const OF_AGENT = ["status", "prompt", "agentId", "agentType", "content", "totalDurationMs"];

async function kitbag(world, args) {
  const { code, stderr } = await world.kitbag(["chat", "--trust", ...args]);
  expect(code, stderr).toBe(0);
}

function comparable(seen) {
  const kept = (key, value) => {
    if (LEFT_OUT.includes(key)) return undefined;
    if (value?.agentType) return Object.fromEntries(OF_AGENT.map((own) => [own, value[own]]));
    // Each program has its own words for a refusal.
    return key === "error" && value.includes("Teleport") ? "Teleport" : value;
  };
  return JSON.parse(JSON.stringify(seen, kept));
}

test.each(Object.keys(CASES))("hooks and the model get what Claude Code gives them: %s", async (name) => {
  expect(comparable(await observe(CASES[name], kitbag))).toEqual(comparable(RECORDED[name]));
});

test("each key that is left out is in the docs", () => {
  const docs = readFileSync("docs/differences.md", "utf8");
  expect(LEFT_OUT.filter((key) => !docs.includes(`\`${key}\``))).toEqual([]);
});
