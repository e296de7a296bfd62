import { expect, test } from "vitest";
import { createWorld } from "../support/setup.ts";
import { drive, PROGRAMS } from "./programs.ts";

async function prepare(...names) {
  const world = createWorld({ files: { "a.txt": "a" }, home: PROGRAMS.gemini.home });
  world.commitAll();
  for (const name of names) await world.kitbag(["install", name]);
  return world;
}

test("a task that was begun in Codex is in the first request of Gemini CLI and of Claude Code", async () => {
  const world = await prepare("codex", "gemini", "claude-code");
  await world.kitbag(["history", "on"]);
  const patch = "apply_patch <<'END'\n*** Begin Patch\n*** Add File: login.js\n+x\n*** End Patch\nEND";
  await drive(world, "codex", [PROGRAMS.codex.shell(patch)], { prompt: "Build the LOGIN_PAGE" });
  for (const name of ["gemini", "claude-code"]) {
    const [first] = (await drive(world, name, [], { prompt: "Where was I?" })).requests;
    expect(first, name).toMatch(
      /in Codex, on the branch main\\nAsked: Build the LOGIN_PAGE\\nFiles changed: login\.js\\nLast answer: Done\./,
    );
  }
});

test("a memory that Gemini CLI saved with keywords reaches Codex, for a prompt that shares no word with it", async () => {
  const world = await prepare("gemini", "codex");
  const input = {
    name: "ferries",
    type: "reference",
    content: "Ferries make me ill.",
    keywords: ["trip", "island", "boat"],
  };
  await drive(world, "gemini", [{ name: "mcp_kitbag_save_memory", input }]);
  const asked = async (prompt) =>
    (await drive(world, "codex", [], { prompt })).requests[0].includes("Ferries make me ill.");
  expect([await asked("Plan a day trip to the islands"), await asked("Rename the parser")]).toEqual([true, false]);
});
