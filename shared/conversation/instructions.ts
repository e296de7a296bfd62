import { join, relative, sep } from "node:path";
import picomatch from "picomatch";
import { displayPath, isInside, realPath, statOf, toPosix } from "../base/files/paths.ts";
import { absolutePath } from "../base/files/spelling.ts";
import { textIn } from "../base/frontmatter/fields.ts";
import { log } from "../base/log.ts";
import { oneLine, paragraphs } from "../base/text/lines.ts";
import { DiskView } from "../base/watch/disk-view.ts";
import type { Catalog } from "../library/catalog.ts";
import { formatDiagnostic } from "../library/diagnostic.ts";
import { readEntries } from "../library/entries.ts";
import type { Guidance } from "../library/entry.ts";
import { projectLayout } from "../library/layout.ts";
import { SourceReader } from "../library/source-reader.ts";
import { withImports } from "../library/template/imports.ts";
import type { Policy } from "../permissions/policy.ts";
import { projectRoot } from "../settings/settings.ts";
import type { Turn } from "./turn.ts";

const MOST_LISTED = 40;

/** CLAUDE.md and the rules that always hold, lowest first so that the project has the last word. */
export function standingInstructions(catalog: Catalog): string {
  const { entries } = catalog.rules;
  // Repositories keep the same text for several tools.
  const always = new Map(
    entries
      .filter(({ paths, onRequest }) => paths.length === 0 && !onRequest)
      .toReversed()
      .map((rule) => [rule.body.trim(), rule]),
  );
  const listed = entries
    .filter(({ onRequest, isCopy, source }) => onRequest && !isCopy && source.scope === "project")
    .slice(0, MOST_LISTED);
  const lines = listed.map(
    ({ path, document }) =>
      `- ${displayPath(path, catalog.settings.project)} ${oneLine(textIn(document.fields.description) ?? "", 200)}`,
  );
  return paragraphs(
    ...[...always.values()].map((rule) => wrap(catalog, rule)),
    lines.length > 0 && `Read one of these further instructions if it bears on the task:\n${lines.join("\n")}`,
  );
}

export function environmentNote({ cwd }: Policy): string {
  return `Working folder: ${cwd}\nPlatform: ${process.platform}\nDate: ${new Date().toISOString().slice(0, 10)}`;
}

/** The instructions of a file's folders, and the rules with `paths` that match it, each only the first time. */
export function rulesForFile({ catalog, state: { policy }, history }: Turn, file: string | undefined): string[] {
  if (file === undefined) return [];
  const path = absolutePath(policy.cwd, file);
  const forms = [policy.cwd, ...policy.workspace].map((base) => toPosix(displayPath(path, base)));
  const due = [
    ...catalog.rules.entries.filter((rule) => matchesAny(rule.paths, forms)),
    ...foldersBetween(catalog.settings.project, path).flatMap((folder) =>
      folderRules(catalog, folder).filter(
        ({ paths }) => paths.length === 0 || matchesAny(paths, [toPosix(displayPath(path, folder))]),
      ),
    ),
  ].filter((rule) => !history.seen.has(rule.path));
  for (const rule of due) history.seen.add(rule.path);
  return due.filter((rule) => rule.path !== path).map((rule) => wrap(catalog, rule));
}

function matchesAny(globs: string[], forms: string[]): boolean {
  const patterns = globs.flatMap((glob) => [
    glob,
    `${glob.replace(/\/$/, "")}/**`,
    ...(glob.includes("/") ? [] : [`**/${glob}`]),
  ]);
  return patterns.length > 0 && forms.some((form) => picomatch.isMatch(form, patterns, { dot: true }));
}

/** The folders below the project that hold a file, outermost first. */
function foldersBetween(project: string | undefined, path: string): string[] {
  if (!project || !isInside(project, path) || !statOf(path)?.isFile()) return [];
  const names = relative(project, path).split(sep).slice(0, -1);
  const ownUpTo = names.findIndex((name) => name === "node_modules" || name === ".claude");
  return (ownUpTo === -1 ? names : names.slice(0, ownUpTo)).map((_, at) => join(project, ...names.slice(0, at + 1)));
}

/** Read when a file there is touched, since no watcher could cover every folder of a project. */
function folderRules({ settings, trusted }: Catalog, folder: string): Guidance[] {
  const source = { scope: "project", root: realPath(projectRoot(settings) ?? folder), trusted } as const;
  const reader = new SourceReader(new DiskView(), source, (found) =>
    log.warn(formatDiagnostic(found, settings.project)),
  );
  return readEntries([projectLayout(reader, folder)], ["rule"]).filter(
    (entry): entry is Guidance => entry.kind === "rule",
  );
}

function wrap(catalog: Catalog, rule: Guidance): string {
  const from = JSON.stringify(displayPath(rule.path, catalog.settings.project));
  return `<instructions from=${from}>\n${withImports(catalog, rule)}\n</instructions>`;
}
