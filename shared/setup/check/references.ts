import { dirname, resolve } from "node:path";
import { displayPath, statOf } from "../../base/files/paths.ts";
import { codeTester } from "../../base/text/fences.ts";
import { didYouMean } from "../../base/text/near-names.ts";
import type { Catalog } from "../../library/catalog.ts";
import type { Diagnostic } from "../../library/diagnostic.ts";
import { type Entry, type Invocable, isInvocable, shadowOf } from "../../library/entry.ts";
import { promptName } from "../../library/namespace.ts";
import { extensionProblem } from "../../library/skill-files.ts";
import { asError, atKey, warning } from "./findings.ts";

const MOST_LINKS = 200;

/** How an entry stands to the others, and to the files that it names. */
export function* checkReferences(catalog: Catalog, entry: Entry): Generator<Diagnostic> {
  const { invocables, agents, settings } = catalog;
  const shadow = shadowOf(entry);
  if (shadow) {
    const cause = `"${entry.ownName}" is shadowed by ${displayPath(shadow, settings.project)}.`;
    yield warning(entry, atKey("name"), "shadowed", cause, `Call this one ${entry.name}, or rename one of them.`);
  }
  for (const name of entry.kind === "agent" ? entry.skills : []) {
    if (invocables.find(`${entry.source.plugin?.name}:${name}`) ?? invocables.find(name)) continue;
    const fix = didYouMean(
      name,
      invocables.entries.map((other) => other.name),
      "Add the skill, or take it off the list.",
    );
    yield warning(entry, atKey("skills"), "missing-skill", `There is no skill "${name}" to preload.`, fix);
  }
  if (!isInvocable(entry)) return;
  for (const alias of entry.aliases.filter((name) => invocables.find(promptName(name)) !== entry)) {
    yield warning(
      entry,
      atKey("aliases"),
      "shadowed",
      `The alias "${alias}" belongs to ${invocables.find(promptName(alias))?.name}.`,
      "Choose another.",
    );
  }
  if (entry.forAgent && !agents.find(entry.forAgent.replace(/.*\//, "")))
    yield warning(
      entry,
      atKey("agent", "mode"),
      "missing-agent",
      `There is no agent "${entry.forAgent}", so it runs without one.`,
      "Add the agent, or name another.",
    );
  if (entry.fork && !agents.find(entry.fork)) {
    const fix = didYouMean(
      entry.fork,
      agents.entries.map(({ name }) => name),
      "Add the agent, or name another.",
    );
    yield asError(
      warning(entry, atKey("agent"), "missing-agent", `There is no agent "${entry.fork}" to run it in.`, fix),
    );
  }
  const problem = entry.kind === "skill" && extensionProblem(entry);
  if (problem)
    yield warning(
      entry,
      atKey(),
      "oversize",
      problem,
      "It works as a prompt and through use_skill. Move large files out to offer it there too.",
    );
  if (entry.folder) yield* checkLinks(entry);
}

function* checkLinks(skill: Invocable): Generator<Diagnostic> {
  const isCode = codeTester(skill.body);
  const links = skill.body.matchAll(
    /\]\(([\w.][\w./-]{0,200}\.\w{1,8})(?:#[\w-]{0,80})?\)|\$\{CLAUDE_SKILL_DIR\}\/([\w./-]{0,200}\.\w{1,8})/g,
  );
  const seen = new Set<string>();
  for (const { 1: linked, 2: named, index } of links) {
    const file = linked ?? named ?? "";
    if (seen.size > MOST_LINKS) return;
    if (seen.has(file) || (linked && isCode(index))) continue;
    seen.add(file);
    if (statOf(resolve(dirname(skill.path), file))) continue;
    yield warning(
      skill,
      { offset: index },
      "missing-file",
      `The skill names ${file}, which is not in its folder.`,
      "Add the file, or mend the path.",
    );
  }
}
