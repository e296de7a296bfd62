import { join } from "node:path";
import { readText } from "../../base/files/read.ts";
import { fieldsOf } from "../../base/frontmatter/fields.ts";
import { LIMITS } from "../../base/limits.ts";
import { lineLocator } from "../../base/text/lines.ts";
import type { Catalog } from "../../library/catalog.ts";
import { aboutFile, type Diagnostic } from "../../library/diagnostic.ts";
import { type Entry, isInvocable } from "../../library/entry.ts";
import { keybindingsFile, readKeybindings } from "../../settings/keybindings.ts";
import { trustCommand } from "../../settings/trust.ts";
import { checkAuthoring } from "./authoring.ts";
import { checkBody } from "./body.ts";
import { checkFields } from "./fields.ts";
import { checkHidden } from "./hidden.ts";
import { checkHooks } from "./hooks.ts";
import { checkReferences } from "./references.ts";
import { checkSettings } from "./settings.ts";
import { checkFolder, checkKeys } from "./slips.ts";

/** Everything worth telling an author: what does not load or run, and what works here but may not elsewhere. */
export function checkLibrary(catalog: Catalog): Diagnostic[] {
  const entries = catalog.entries.filter(({ source }) => source.scope !== "builtin");
  const cause = "Its hooks and allow rules are off, because the project is not trusted.";
  const withheld = catalog.config.withheld.map((path) =>
    aboutFile("warning", "untrusted", path, cause, `Run: ${trustCommand(catalog.settings)}`),
  );
  return [
    ...catalog.diagnostics,
    ...withheld,
    ...checkSettings(catalog),
    ...checkKeybindings(keybindingsFile(catalog.settings)),
    ...[...catalog.settings.projectLevels.map((level) => join(level, ".claude")), catalog.settings.claudeHome].flatMap(
      (folder) => [...checkFolder(folder)],
    ),
    ...catalog.config.hooks.flatMap(checkHooks),
    ...entries.flatMap((entry) => checkEntry(catalog, entry)),
  ];
}

export function checkEntry(catalog: Catalog, entry: Entry): Diagnostic[] {
  return [
    ...checkHooks({ path: entry.path, hooks: fieldsOf(entry.document.fields).hooks }),
    ...checkFields(entry),
    ...checkKeys(entry),
    ...checkAuthoring(catalog, entry),
    ...checkHidden(entry),
    ...checkReferences(catalog, entry),
    ...(isInvocable(entry) ? checkBody(catalog, entry) : []),
  ];
}

function checkKeybindings(path: string): Diagnostic[] {
  return readKeybindings(path).problems.map(({ key, cause, fix }) => ({
    severity: "warning",
    code: "keybinding",
    path,
    line: lineLocator(readText(path, LIMITS.file))(key),
    cause,
    fix,
  }));
}
