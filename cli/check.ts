import { displayPath } from "../shared/base/files/paths.ts";
import { count, paragraphs } from "../shared/base/text/lines.ts";
import type { Diagnostic } from "../shared/library/diagnostic.ts";
import { checkAll, checkPaths, summedUp } from "../shared/setup/check/chosen.ts";
import { path, readValue } from "./flag.ts";
import type { CHECK_FLAGS } from "./flags.ts";
import type { Invocation } from "./invocation.ts";
import { print, printJson } from "./print.ts";
import { readSettings } from "./settings.ts";

const SHOWN_OF_EACH = 3;

export function run(invocation: Invocation<typeof CHECK_FLAGS>): number {
  const { json, strict, all } = invocation.flags;
  const settings = readSettings(invocation);
  const paths = invocation.args.map((typed) => readValue("The path", typed, path, invocation));
  const { entries, diagnostics } = paths.length > 0 ? checkPaths(settings, paths) : checkAll(settings);
  const found = all
    ? diagnostics
    : summedUp(
        diagnostics.filter(({ isAdvice }) => !isAdvice),
        paths.length > 0 ? [] : entries,
      );
  const errors = found.filter(({ severity }) => severity === "error");
  const warnings = found.filter(({ severity }) => severity === "warning");
  if (json) {
    printJson([...errors, ...warnings].map(({ path, ...rest }) => ({ file: path, ...rest })));
  } else {
    const own = entries.filter(({ source }) => source.scope !== "builtin");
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
