import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { KITBAG } from "../support/world.ts";
import { memories, prose, skills } from "./data.ts";
import { inTurns, inWorld, report, SIZES, timed } from "./measure.ts";

const MOST_FOR_RECALL = { 1000: 6, 10000: 20 };
/** A hook and a rule that are looked at for each call, and that want other calls than this one. */
const SETTINGS = {
  hooks: { PreToolUse: [{ matcher: "Edit|Write", hooks: [{ type: "command", command: "exit 2" }] }] },
  permissions: { deny: ["Read(.env)", "Bash(rm -rf:*)"] },
};

export async function benchBridge() {
  for (const size of SIZES) {
    await inWorld(
      { user: { ...skills(1000), "settings.json": { hooks: SETTINGS.hooks } }, home: memories(size) },
      async (world) => {
        const node = (args, event, expected) => (round) =>
          timed(() => {
            const input = JSON.stringify({ session_id: `s${round}`, cwd: world.project, ...event });
            assert.match(
              String(spawnSync(process.execPath, args, { cwd: world.project, env: world.env, input }).stdout),
              expected,
            );
          });
        const hook = [KITBAG, "hook", "codex"];
        const bareNode = node(["-e", "0"], {}, /^$/);
        const toolEvent = node(
          hook,
          { hook_event_name: "PreToolUse", tool_name: "Bash", tool_input: { command: "git status" } },
          /^\{\}/,
        );
        const prompt = { hook_event_name: "UserPromptSubmit", prompt: `${prose(7, 80)} topic7x` };
        const [bare, tool, recall] = await inTurns(21, bareNode, toolEvent, node(hook, prompt, /note_7\b/));
        report(`${size} memories: bare node -e 0`, bare, "ms");
        report(`${size} memories: a prompt with recall`, recall, "ms");
        report(`${size} memories: the same, against bare Node`, recall / bare, "x", { most: MOST_FOR_RECALL[size] });
        if (size > 1000) return;
        report("a tool event that no hook wants", tool, "ms");
        report("the same, against bare Node", tool / bare, "x", { most: 2.5 });
        world.write({ ".claude/settings.json": SETTINGS }, world.home);
        const [bareAgain, ruled] = await inTurns(21, bareNode, toolEvent);
        report("the same with deny rules, for which the line is parsed", ruled / bareAgain, "x");
      },
    );
  }
}
