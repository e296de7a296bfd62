import { renameSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { on } from "../support/bridge.ts";
import { AT_START, BRIEFED, ENTRIES, marksIn, ON_TOUCH, RULES_AT_START } from "../support/library.ts";
import { createWorld } from "../support/setup.ts";
import { markdown } from "../support/world.ts";
import { drive, PROGRAMS } from "./programs.ts";

const PROMPT = "Write an invoice for a customer";

async function prepare(name, flags = []) {
  const world = createWorld({ ...BRIEFED, home: { ...BRIEFED.home, ...PROGRAMS[name].home } });
  world.write({ "big.txt": "A line of filler.\n".repeat(400) });
  world.commitAll();
  expect(await world.kitbag(["install", name, "--trust", ...flags])).toMatchObject({ code: 0 });
  return world;
}

describe.each(Object.keys(PROGRAMS))("in %s", (name) => {
  const { shell, read, delegate, fullContext } = PROGRAMS[name];

  test("the start, the prompt and a touched file each bring their text, once", async () => {
    const world = await prepare(name);
    const calls = [shell("cat src/web/app.js"), shell("wc src/web/app.js")];
    const { requests } = await drive(world, name, calls, { prompt: PROMPT });
    const first = [...AT_START, ...ENTRIES, "MATCHING_FACT"].sort();
    expect(marksIn(requests[0])).toEqual(first);
    expect(marksIn(requests[1], ON_TOUCH)).toEqual(ON_TOUCH);
    expect(marksIn(requests.at(-1))).toEqual([...first, ...ON_TOUCH].sort());
  });

  test.skipIf(!read)("a file that the host's own tool reads brings its rules, once", async () => {
    const world = await prepare(name);
    const { requests } = await drive(world, name, [read(world.path("src/web/app.js")), shell("true")]);
    expect(marksIn(requests.at(-1), ON_TOUCH)).toEqual(ON_TOUCH);
  });

  test("in a library too large to list, the skill that matches the prompt is in the first request", async () => {
    const world = await prepare(name, ["--source", "~"]);
    const skill = (description) => markdown({ description }, "Do it.");
    for (let at = 0; at < 400; at++)
      world.write({ [`skills/s${at}/SKILL.md`]: skill(`Tidies shelf number ${at}. `.repeat(8)) }, world.home);
    world.write({ "skills/zz/SKILL.md": skill("Groom a greyhound before a show, LATE_SKILL") }, world.home);
    const { requests } = await drive(world, name, [], { prompt: "Groom my greyhound for the show" });
    expect(marksIn(requests[0], ["LATE_SKILL"])).toEqual(["LATE_SKILL"]);
  });

  test("an entry is described once, whichever folder holds it", async () => {
    const world = await prepare(name);
    const marks = [];
    for (const base of ["project", "home"])
      for (const folder of [
        "claude",
        "agents",
        "codex",
        "gemini",
        base === "home" ? "copilot" : "github",
        base === "home" ? "config/opencode" : "opencode",
      ])
        for (const kind of ["skill", "nameless", ...(folder === "claude" ? ["command", "agent"] : [])]) {
          const id = `${base}-${folder.replace("/", "-")}-${kind}`;
          const path = { command: `commands/${id}.md`, agent: `agents/${id}.md` }[kind] ?? `skills/${id}/SKILL.md`;
          marks.push(`MARK-${id}-END`);
          world.write(
            {
              [`.${folder}/${path}`]: markdown(
                { ...(kind !== "nameless" && { name: id }), description: marks.at(-1) },
                "Do it.",
              ),
            },
            world[base],
          );
        }
    const seen = marksIn((await drive(world, name, [])).requests[0], marks);
    const counts = marks.map((mark) => [mark, seen.filter((one) => one === mark).length]);
    expect(counts.filter(([, count]) => count !== 1).join(" ")).toBe("");
  });

  test("the same text under the host's own name arrives once", async () => {
    const world = await prepare(name);
    world.write({ "AGENTS.md": { link: "CLAUDE.md" }, "GEMINI.md": "@./CLAUDE.md\n" });
    expect(marksIn((await drive(world, name, [])).requests[0], ["PROJECT_TEXT"])).toEqual(["PROJECT_TEXT"]);
  });

  test("a project with only AGENTS.md has it sent once", async () => {
    const world = await prepare(name);
    renameSync(world.path("CLAUDE.md"), world.path("AGENTS.md"));
    expect(marksIn((await drive(world, name, [])).requests[0], ["PROJECT_TEXT"])).toEqual(["PROJECT_TEXT"]);
  });

  test("rules that outgrow the channel arrive whole or are named", async () => {
    const world = await prepare(name);
    const numbers = [...Array(20).keys()];
    for (const at of numbers)
      world.write({
        [`.cursor/rules/r${at}.mdc`]: markdown({ alwaysApply: true }, `BEGIN_${at}_ ${"word ".repeat(600)} END_${at}_`),
      });
    const [request] = (await drive(world, name, [])).requests;
    const isWhole = (at) => request.includes(`BEGIN_${at}_`) && request.includes(`END_${at}_`);
    expect(numbers.filter(isWhole).length).toBeGreaterThan(1);
    expect(numbers.filter((at) => !isWhole(at) && !request.includes(`rule://r${at}\\`))).toEqual([]);
  });

  test("a subagent gets the rules and no memory", async () => {
    const world = await prepare(name);
    const { requests } = await drive(
      world,
      name,
      [delegate("Count the files, SUB_TASK"), undefined, shell("sleep 3")],
      { prompt: PROMPT },
    );
    const own = requests.find(
      (request) => request.includes("SUB_TASK") && !request.includes(`${PROMPT}"`) && !request.includes(`${PROMPT}\\n`),
    );
    expect(marksIn(own ?? "", [...RULES_AT_START, "STANDING_WISH", "MATCHING_FACT"])).toEqual(RULES_AT_START);
  });

  test("after compacting, the start's text is there again, once", async () => {
    const world = await prepare(name);
    const filler = Array(4).fill(shell("cat big.txt"));
    const full = { ...shell("true"), tokens: fullContext };
    // Gemini CLI compacts only up to a message of the person's, so a hook sends it one.
    if (name === "gemini")
      world.write(
        {
          ".claude/settings.json": { hooks: { Stop: on("[ -e ~/once ] || { touch ~/once; echo More >&2; exit 2; }") } },
        },
        world.home,
      );
    const calls = [...filler, ...(name === "gemini" ? [undefined] : []), full, shell("true"), shell("true")];
    const last = (await drive(world, name, calls)).requests.at(-1);
    expect(last).not.toContain("A line of filler");
    expect(marksIn(last, AT_START)).toEqual(AT_START);
  });
});
