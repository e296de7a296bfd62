import { UsageError } from "../shared/base/errors.ts";
import { kitbag } from "../shared/base/own-command.ts";
import { printable } from "../shared/base/text/printable.ts";
import { openLibrary } from "../shared/library/catalog.ts";
import { formatDiagnostic } from "../shared/library/diagnostic.ts";
import { KINDS, shadowOf, sourceName } from "../shared/library/entry.ts";
import type { JSON_FLAGS } from "./flags.ts";
import type { Invocation } from "./invocation.ts";
import { print, printJson, printTable } from "./print.ts";
import { readSettings } from "./settings.ts";

export function run(invocation: Invocation<typeof JSON_FLAGS>): undefined {
  const { entries, disabled, diagnostics, settings } = openLibrary(readSettings(invocation)).current;
  const { args } = invocation;
  if (/^(?:hooks?|memor(?:y|ies))$/.test(args[0] ?? ""))
    throw new UsageError(
      `These have a list of their own. Run: ${kitbag(args[0]?.startsWith("h") ? "hooks" : "memory list")}`,
    );
  const kind = KINDS.find((known) => known === args[0]?.replace(/s$/, ""));
  const words = args.slice(kind ? 1 : 0).map((word) => word.toLowerCase());
  const sorted = [...entries, ...(invocation.flags.json ? [] : disabled)]
    .filter((entry) => entry.kind === (kind ?? entry.kind))
    .filter(({ name, description }) => words.every((word) => `${name} ${description}`.toLowerCase().includes(word)))
    .sort((a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind));
  if (invocation.flags.json) {
    printJson(
      sorted.map(({ kind, name, description, source, path }) => ({
        kind,
        name,
        description,
        scope: source.scope,
        library: source.download,
        path,
      })),
    );
  } else if (sorted.length === 0) {
    print(
      `No ${kind ?? "entry"} ${words.length > 0 ? `matches "${words.join(" ")}"` : "is loaded"}. To see everything, run: ${kitbag("list")}`,
    );
  } else {
    printTable(
      sorted.map((entry) => [
        entry.kind,
        entry.name,
        entry.source.download ? sourceName(entry.source) : entry.source.scope,
        (disabled.includes(entry) ? "(off) " : shadowOf(entry) ? "(shadowed) " : "") + entry.description,
      ]),
    );
  }
  for (const diagnostic of diagnostics.filter(({ severity }) => severity === "error")) {
    console.error(printable(formatDiagnostic(diagnostic, settings.project)));
  }
}
