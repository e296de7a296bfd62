// Keys, folders and endings that are nearly right. Each is passed over in silence, and a misspelt limit limits nothing.

import { basename, join } from "node:path";
import { savedFiles } from "../../base/files/journal.ts";
import { realPath, statOf } from "../../base/files/paths.ts";
import { isSamePath } from "../../base/files/spelling.ts";
import { AGENT_KEYS, normaliseKey, OWN_KEYS, type OwnKey, ownKeyFor } from "../../base/frontmatter/keys.ts";
import { isSlipOf } from "../../base/text/near-names.ts";
import { aboutFile, type Diagnostic } from "../../library/diagnostic.ts";
import { type Entry, isInvocable } from "../../library/entry.ts";
import { FOLDER_OF_KIND } from "../../library/layout.ts";
import { atKey, warning } from "./findings.ts";

const ONLY_FOR_AGENTS: readonly OwnKey[] = AGENT_KEYS;
const NOT_FOR_AGENTS: OwnKey[] = ["argumentHint", "arguments", "aliases", "userInvocable", "context", "paths"];
/** Other tools read these, and they are close to one of Kitbag's. */
const OTHER_KEYS = /^(?:mode|models|types?|agents|triggers|date|skill|prompts|contexts|title|tags|alias)$/i;

export function* checkKeys(entry: Entry): Generator<Diagnostic> {
  const { kind, document } = entry;
  for (const key of document.isTranslated ? [] : Object.keys(document.fields)) {
    const own = ownKeyFor(key);
    const meant =
      !own &&
      !OTHER_KEYS.test(key) &&
      OWN_KEYS.find((known) => isSlipOf(normaliseKey(key), known, known.length > 8 ? 2 : 1));
    if (meant) {
      const spelt = ONLY_FOR_AGENTS.includes(meant)
        ? meant
        : meant.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
      yield warning(
        entry,
        atKey(key),
        "unknown-key",
        `The key "${key}" is unknown, so it has no effect.`,
        `Did you mean ${spelt}?`,
      );
    }
    const isMisplaced =
      own && (isInvocable(entry) ? ONLY_FOR_AGENTS : kind === "agent" ? NOT_FOR_AGENTS : []).includes(own);
    if (isMisplaced)
      yield warning(
        entry,
        atKey(key),
        "misplaced-key",
        `The key "${key}" has no effect in ${kind === "agent" ? "an" : "a"} ${kind}.`,
        own === "tools" ? "Write allowed-tools." : "Take it out.",
      );
  }
}

/** `folder` is laid out like `.claude`. */
export function* checkFolder(folder: string): Generator<Diagnostic> {
  for (const { path } of savedFiles(folder, "")) {
    const name = basename(path);
    const meant = Object.values(FOLDER_OF_KIND).find((known) => isSlipOf(name, known, 1));
    if (!meant || !statOf(path)?.isDirectory()) continue;
    if (!isSamePath(realPath(path), realPath(join(folder, meant))))
      yield aboutFile(
        "warning",
        "unknown-folder",
        path,
        `Nothing loads from the folder "${name}".`,
        `Rename it to ${meant}.`,
      );
    const cause = "The file does not load, because its name does not end in .md.";
    for (const { path: file } of savedFiles(path, ""))
      if (/\.(?:md\.(?:txt|rtf)|markdown|txt)$/i.test(file) && !/^(?:licen[cs]e|readme)/i.test(basename(file)))
        yield aboutFile("warning", "unknown-ending", file, cause, "Rename it.");
  }
}
