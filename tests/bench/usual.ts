// A library of the size that people have, and memories of real prose.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { markdown, ROOT } from "../support/world.ts";

export const PROMPT =
  "The build fails on the release branch when the cache is cold. Can you find out which option of the compiler handles that, and fix the config?";

/** The documentation of the installed packages, in pieces of 1 KB. The lock file keeps it the same. */
const PIECES = readdirSync(join(ROOT, "node_modules"))
  .filter((name) => !name.startsWith("."))
  .flatMap((name) => readdirSync(join(ROOT, "node_modules", name), { recursive: true }).map((path) => join(name, path)))
  .filter((path) => /\.md$/.test(path) && !/licen[cs]e/i.test(path))
  .sort()
  .flatMap(
    (path) =>
      readFileSync(join(ROOT, "node_modules", path), "utf8")
        .replace(/```.*?```|<[^>]*>|[!`@$]/gs, "")
        .replace(/\s+/g, " ")
        .match(/.{1000}/g) ?? [],
  );

const piece = (index) => PIECES[(index * 7919) % PIECES.length];
const many = (size, file) => Object.fromEntries(Array.from({ length: size }, (_, index) => file(index)));
const skill = (name, index) =>
  markdown(
    { name, description: piece(index).slice(0, 250) },
    [1, 2, 3, 4].map((more) => piece(index + more)).join("\n\n"),
  );
const hook = (matcher) => ({ matcher, hooks: [{ type: "command", command: "true" }] });

export const HOOKS = { PreToolUse: [hook("Edit|Write")], PostToolUse: [hook("Edit|Write")], SessionEnd: [hook()] };

export function proseMemories(size) {
  return many(size, (index) => [
    `.kitbag/memory/reference_note_${index}.md`,
    markdown(
      { name: `note_${index}`, description: piece(index).slice(0, 80), type: "reference" },
      index === 7 ? `${PROMPT} ${piece(7)}` : piece(index),
    ),
  ]);
}

/** 50 skills, 5 plugins of 4 skills each, 3 hooks and 30 memories. */
export function usualLibrary(memories = 30) {
  const plugins = [0, 1, 2, 3, 4].map((at) => ({
    [`skills/plugin-${at}/.claude-plugin/plugin.json`]: { name: `plugin-${at}` },
    ...many(4, (index) => [
      `skills/plugin-${at}/skills/part-${index}/SKILL.md`,
      skill(`part-${index}`, 900 + at * 4 + index),
    ]),
  }));
  const skills = many(50, (index) => [`skills/skill-${index}/SKILL.md`, skill(`skill-${index}`, 500 + index)]);
  return {
    user: Object.assign({ "settings.json": { hooks: HOOKS } }, skills, ...plugins),
    home: proseMemories(memories),
  };
}
