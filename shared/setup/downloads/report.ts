import { describeHidden } from "../../base/text/hidden.ts";
import { count, paragraphs } from "../../base/text/lines.ts";
import { formatDiagnostic } from "../../library/diagnostic.ts";
import { KINDS } from "../../library/entry.ts";
import { isLocalSource } from "../../library/plugins.ts";
import type { Download } from "./download.ts";
import { listingsIn } from "./marketplace.ts";
import type { Runnable } from "./runnables.ts";
import type { Survey } from "./survey.ts";
import type { FileHashes } from "./tree.ts";

const MOST_NAMED = 40;

/** What a download holds, or how it differs from the version before. */
export function describeDownload({ folder, locked, leftOut }: Download, now: Survey, before?: FileHashes): string {
  const elsewhere = (locked.plugin ? [] : (listingsIn(folder) ?? []))
    .filter(({ source }) => !isLocalSource(source))
    .map(({ name }) => String(name));
  const ofKind = (kind: string): string[] => now.entries.flatMap((entry) => (entry.kind === kind ? entry.ownName : []));
  const holdings = KINDS.flatMap((kind) => named(count(ofKind(kind).length, kind), ofKind(kind)));
  return paragraphs(
    before ? section("Changes", changes(before, now.files)) : section("It holds", holdings),
    section(
      "Other folders, which --path takes",
      some(
        now.otherFolders.map(({ path, holds }) => `${path}: ${holds}`),
        15,
      ),
    ),
    section("Plugins in other repositories", named("add one with --plugin NAME", elsewhere)),
    section("Left out", [
      ...leftOut,
      ...named("The publisher's own working files, which --working-files takes", now.workingFiles),
      ...now.errors.map((error) => formatDiagnostic(error)),
    ]),
    section(
      "Invisible characters",
      some(now.hidden.map((found) => `${found.path}:${found.line}: ${describeHidden(found)}`)),
    ),
  );
}

/** Nothing here is cut short, since the part that is cut could be the one that matters. */
export function describeRunnables(
  now: Runnable[],
  before?: Runnable[],
  title = "With your consent, it can run or allow",
): string {
  const known = new Set(before?.map((runnable) => JSON.stringify(runnable)));
  const line = (runnable: Runnable): string =>
    `${runnable.kind.padEnd(8)}${runnable.path}${before && !known.has(JSON.stringify(runnable)) ? " (new)" : ""}: ${runnable.text}`;
  return section(title, now.map(line)) ?? "";
}

function changes(before: FileHashes, now: FileHashes): string[] {
  const verb = (path: string): string => (!before.has(path) ? "added  " : now.has(path) ? "changed" : "removed");
  const paths = [...new Set([...before.keys(), ...now.keys()])].filter((path) => before.get(path) !== now.get(path));
  return paths.length > 0 ? paths.sort().map((path) => `${verb(path)} ${path}`) : ["none in its files"];
}

function named(label: string, names: string[]): string[] {
  return names.length > 0 ? [`${label}: ${some(names).join(", ")}`] : [];
}

function some(items: string[], most = MOST_NAMED): string[] {
  return items.length > most ? [...items.slice(0, most), `…and ${items.length - most} more`] : items;
}

function section(title: string, lines: string[]): string | undefined {
  const indented = lines.map((line) => `  ${line.replaceAll("\n", "\n    | ")}`);
  return lines.length > 0 ? [`${title}:`, ...indented].join("\n") : undefined;
}
