import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { markdown } from "../support/world.ts";
import { inTurns, inWorld, report, timed } from "./measure.ts";
import { HOOKS, PROMPT, usualLibrary } from "./usual.ts";

const ROUNDS = 21;
const call = (hook_event_name) => ({
  hook_event_name,
  session_id: "s",
  tool_name: "Bash",
  tool_input: { command: "cat src/a.ts" },
  tool_response: "text",
});

/** Installs Kitbag for Codex. Returns a function that makes a measure of the very line that was registered. */
async function install(world) {
  assert.equal((await world.kitbag(["install", "codex"])).code, 0);
  const { command } = JSON.parse(world.read(world.home, ".codex/hooks.json")).hooks.PreToolUse[0].hooks[0];
  return (event, expected) => inShell(world, command, event, expected);
}

function inShell(world, line, event = {}, expected = /^$/) {
  return (round) =>
    timed(() => {
      const input = JSON.stringify({ session_id: `s${round}`, cwd: world.project, ...event });
      assert.match(
        String(spawnSync("/bin/sh", ["-c", line], { cwd: world.project, env: world.env, input }).stdout),
        expected,
      );
    });
}

async function againstNode(world, name, measure, most) {
  const [bare, own] = await inTurns(ROUNDS, inShell(world, `'${process.execPath}' -e 0`), measure);
  report(`${name} (${own.toFixed(0)} ms)`, own / bare, "x", { most });
}

export async function benchBridge() {
  await inWorld({ ...usualLibrary(), files: { "src/a.ts": "text" } }, async (world) => {
    const bridge = await install(world);
    const [before, after] = ["PreToolUse", "PostToolUse"].map((name) => bridge(call(name), /^\{\}/));
    await againstNode(world, "before a call that nothing wants", before, 1.5);
    await againstNode(world, "after a call that nothing wants", after, 1.5);
    const permissions = { deny: ["Read(.env)", "Bash(rm -rf:*)"] };
    world.write(
      {
        ".claude/settings.json": { hooks: HOOKS, permissions },
        ".claude/rules/docs.md": markdown({ paths: "docs/**" }, "Be brief."),
      },
      world.home,
    );
    await againstNode(world, "before a call, under deny rules", before, 4);
    await againstNode(world, "after a call, under rules with paths", after, 4);
  });
  for (const [size, most] of [
    [30, 4.5],
    [1000, 5.5],
    [10_000, 9],
  ])
    await inWorld(usualLibrary(size), async (world) => {
      const prompt = (await install(world))(
        { hook_event_name: "UserPromptSubmit", prompt: PROMPT, session_id: undefined },
        /note_7\b/,
      );
      await againstNode(world, `a prompt, with ${size} memories`, prompt, most);
    });
}

/** The start of a conversation must not slow down as the history grows. */
export async function benchHistory() {
  const start = { hook_event_name: "SessionStart", source: "startup" };
  await inWorld(usualLibrary(), (few) =>
    inWorld(usualLibrary(), async (many) => {
      const measures = [];
      for (const [world, size] of [
        [few, 50],
        [many, 5000],
      ]) {
        const bridge = await install(world);
        await world.kitbag(["history", "on"]);
        await bridge({ hook_event_name: "UserPromptSubmit", session_id: "first", prompt: PROMPT }, /./)(0);
        const folder = world.path(world.home, ".kitbag/conversations");
        const record = readdirSync(folder, { recursive: true }).find((name) => name.endsWith(".jsonl"));
        const text = world.read(folder, record);
        for (let index = 1; index < size; index++)
          world.write({ [record.replace(/\.jsonl$/, `${index}.jsonl`)]: text }, folder);
        measures.push(bridge(start, /release branch/));
      }
      const [small, large] = await inTurns(ROUNDS, ...measures);
      report("a start with 5,000 records, against one with 50", large / small, "x", { most: 1.2 });
    }),
  );
}
