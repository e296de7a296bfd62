// What guides for authors ask of a file.

import { codeTester } from "../../base/text/fences.ts";
import { findSecrets } from "../../base/text/secrets.ts";
import type { Catalog } from "../../library/catalog.ts";
import type { Diagnostic } from "../../library/diagnostic.ts";
import { type Entry, isInvocable, type Kind } from "../../library/entry.ts";
import { SKILL_NAME } from "../../library/skill-uris.ts";
import { atKey, type Where, warning } from "./findings.ts";

const MOST_LINES: Partial<Record<Kind, number>> = { command: 250, skill: 500, rule: 200 };
const FOREIGN_PLACEHOLDER =
  /(?<!\$)\{\{\s*(?:input|user_?input|args|arguments|query|prompt|selection)\s*\}\}|\$\{input:\w+[^}]*\}/gi;
/** Guides use these names to stand for anybody. */
const HOME_PATH =
  /(?<![\w.:/}])(?:\/Users\/|\/home\/|C:\\Users\\)(?!(?:user(?:name)?|you|your\w*|me|name|example|runner|node|app|ubuntu|claude)\b)[a-z][\w.-]+[\\/]/gi;
const NAMED_ENTRY =
  /\b(?:use|load|invoke|run|call|send|spawn|launch|follow)\s+(?:the\s+)?(?:`|\*\*)([a-z][\w:-]*)(?:`|\*\*)\s+(skill|(?:sub-?)?agent)\b/gi;

export function* checkAuthoring(catalog: Catalog, entry: Entry): Generator<Diagnostic> {
  const { kind, body, document } = entry;
  if (isInvocable(entry) && !entry.limitsOnly && entry.tools?.some((tool) => /^Bash(?:\(:?\*\))?$/.test(tool)))
    yield warning(
      entry,
      atKey("allowed-tools"),
      "any-command",
      "Bash with no pattern lets it run any command without asking.",
      "Name the commands, as in Bash(npm test:*).",
    );
  // Guides show the form of a secret with a made-up one.
  const secret = findSecrets(body).find(
    ({ start, end }) => !/example|x{4}|your|password|user:pass|localhost|[<$]/i.test(body.slice(start, end)),
  );
  if (secret)
    yield warning(
      entry,
      { offset: secret.start },
      "secret",
      `It seems to hold a secret (${secret.kind}), which goes to the model.`,
      "Take it out, and replace the secret.",
    );
  const [home] = body.matchAll(HOME_PATH);
  if (home)
    yield warning(
      entry,
      { offset: home.index },
      "home-path",
      `The path ${home[0]} exists only on one machine.`,
      "Write ~/ or ${CLAUDE_PROJECT_DIR}/.",
    );
  const isCode = codeTester(body);
  const foreign =
    isInvocable(entry) &&
    !document.isTranslated &&
    [...body.matchAll(FOREIGN_PLACEHOLDER)].find(({ index }) => !isCode(index));
  if (foreign)
    yield warning(
      entry,
      { offset: foreign.index },
      "foreign-placeholder",
      `${foreign[0]} is not filled in.`,
      "Write $ARGUMENTS.",
    );
  for (const { name, noun, offset, found } of namedIn(catalog, entry)) {
    if (!found)
      yield warning(
        entry,
        { offset },
        `missing-${noun}`,
        `It names the ${noun} "${name}", which does not exist.`,
        `Add the ${noun}, or mend the name.`,
      );
    else if (kind === "skill" && found !== entry && leadsTo(catalog, found, entry, new Set()))
      yield warning(
        entry,
        { offset },
        "circle",
        `It needs the skill "${name}", which in turn needs this one.`,
        "Move what both need into a third skill.",
      );
  }

  const advice = (where: Where, code: string, cause: string, fix: string): Diagnostic => ({
    ...warning(entry, where, code, cause, fix),
    isAdvice: true,
  });
  const [lines, most = Number.POSITIVE_INFINITY] = [body.split("\n").length, MOST_LINES[kind]];
  if (lines > most)
    yield advice(
      atKey(),
      "long",
      `It has ${lines} lines, and a model follows a ${kind} of up to ${most} better.`,
      "Move the details into files that it links to.",
    );
  if ((kind === "command" || kind === "agent") && !entry.ownName.split(":").every((part) => SKILL_NAME.test(part)))
    yield advice(
      atKey("name"),
      "name-style",
      `The name "${entry.ownName}" is not in kebab-case.`,
      "Use lower-case letters, digits and hyphens.",
    );
  if (kind === "agent" && !/\b(?:when(?:ever)?|use[ds]?|after|before|if|proactively)\b/i.test(entry.description))
    yield advice(
      atKey("description"),
      "no-occasion",
      "The description does not say when to use the agent.",
      'Add a sentence that starts with "Use it when".',
    );
}

/** The skills and agents that an entry's text tells the model to use. */
function namedIn(
  { invocables, agents }: Catalog,
  { body }: Entry,
): { name: string; noun: string; offset: number; found?: Entry }[] {
  return [...body.matchAll(NAMED_ENTRY)].slice(0, 50).map(({ 1: name = "", 2: word = "", index: offset }) => {
    const noun = /skill/i.test(word) ? "skill" : "agent";
    const among = noun === "skill" ? invocables : agents;
    return { name, noun, offset, found: among.find(name) ?? among.find(name.replace(/.*:/, "")) };
  });
}

function leadsTo(catalog: Catalog, from: Entry, to: Entry, seen: Set<Entry>): boolean {
  if (from === to) return true;
  if (from.kind !== "skill" || seen.has(from)) return false;
  seen.add(from);
  return namedIn(catalog, from).some(({ found }) => found && leadsTo(catalog, found, to, seen));
}
