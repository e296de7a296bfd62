import { printable } from "../shared/base/text/printable.ts";
import { openLibrary } from "../shared/library/catalog.ts";
import { formatDiagnostic } from "../shared/library/diagnostic.ts";
import { KINDS, shadowOf } from "../shared/library/entry.ts";
import type { JSON_FLAGS } from "./flags.ts";
import type { Invocation } from "./invocation.ts";
import { printJson, printTable } from "./print.ts";
import { readSettings } from "./settings.ts";

export function run(invocation: Invocation<typeof JSON_FLAGS>): undefined {
  const { entries, diagnostics, settings } = openLibrary(readSettings(invocation)).current;
  const sorted = entries.toSorted((a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind));
  if (invocation.flags.json) {
    printJson(
      sorted.map(({ kind, name, description, source, path }) => ({
        kind,
        name,
        description,
        scope: source.scope,
        path,
      })),
    );
  } else {
    printTable(
      sorted.map((entry) => [
        entry.kind,
        entry.name,
        entry.source.scope,
        (shadowOf(entry) ? "(shadowed) " : "") + entry.description,
      ]),
    );
  }
  for (const diagnostic of diagnostics.filter(({ severity }) => severity === "error")) {
    console.error(printable(formatDiagnostic(diagnostic, settings.project)));
  }
}
