import { displayPath } from "../shared/base/files/paths.ts";
import { count, paragraphs } from "../shared/base/text/lines.ts";
import type { Diagnostic } from "../shared/library/diagnostic.ts";
import { openKit } from "../shared/memory/kit.ts";
import { checkLibrary } from "../shared/setup/check/check.ts";
import type { CHECK_FLAGS } from "./flags.ts";
import type { Invocation } from "./invocation.ts";
import { print, printJson } from "./print.ts";
import { readSettings } from "./settings.ts";

const SHOWN_OF_EACH = 3;

export function run(invocation: Invocation<typeof CHECK_FLAGS>): number {
  const { json, strict, all } = invocation.flags;
  const { library, memory, settings } = openKit(readSettings(invocation));
  const found = [...checkLibrary(library.current), ...memory.current.diagnostics];
  const errors = found.filter(({ severity }) => severity === "error");
  const warnings = found.filter(({ severity }) => severity === "warning");
  if (json) {
    printJson([...errors, ...warnings].map(({ path, ...rest }) => ({ file: path, ...rest })));
  } else {
    const own = library.current.entries.filter(({ source }) => source.scope !== "builtin");
    print(
      paragraphs(
        ...groups(errors).map((group) => formatGroup(group, group.length, settings.project)),
        ...groups(warnings).map((group) =>
          formatGroup(group, all || group.length <= SHOWN_OF_EACH + 2 ? group.length : SHOWN_OF_EACH, settings.project),
        ),
        `${count(own.length, "entry", "entries")} loaded: ${count(errors.length, "error")}, ${count(warnings.length, "warning")}.`,
      ),
    );
  }
  return errors.length > 0 || (strict && warnings.length > 0) ? 1 : 0;
}

function groups(diagnostics: Diagnostic[]): Diagnostic[][] {
  const codes = new Set(diagnostics.map(({ code }) => code));
  return [...codes].map((code) => diagnostics.filter((diagnostic) => diagnostic.code === code));
}

/** A fix that is the same for every place is said once. */
function formatGroup(group: Diagnostic[], limit: number, project: string | undefined): string {
  const shown = group.slice(0, limit);
  const [first] = shown;
  const sharesFix = shown.length > 1 && shown.every(({ fix }) => fix === first?.fix);
  return [
    `${first?.severity}: ${first?.code} (${group.length})`,
    ...shown.map(
      ({ path, line, cause, fix }) => `  ${displayPath(path, project)}:${line}: ${cause}${sharesFix ? "" : ` ${fix}`}`,
    ),
    ...(group.length > limit ? [`  …and ${group.length - limit} more, which --all shows.`] : []),
    ...(sharesFix ? [`  Fix: ${first?.fix}`] : []),
  ].join("\n");
}
