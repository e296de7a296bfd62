import { join, relative, sep } from "node:path";
import picomatch from "picomatch";
import { displayPath, isInside, realPath, toPosix } from "../base/files/paths.ts";
import { log } from "../base/log.ts";
import { DiskView } from "../base/watch/disk-view.ts";
import { admitted } from "../library/admitted.ts";
import type { Catalog } from "../library/catalog.ts";
import { type Diagnostic, formatDiagnostic } from "../library/diagnostic.ts";
import { readEntries } from "../library/entries.ts";
import type { Guidance } from "../library/entry.ts";
import { projectLayout } from "../library/layout.ts";
import { SourceReader } from "../library/source-reader.ts";
import { isSwitchedOff } from "../library/switches.ts";
import type { Policy } from "../permissions/policy.ts";
import { projectRoot, type Settings } from "../settings/settings.ts";
import { type Audience, type Briefing, Draft } from "./draft.ts";
import { loadedAtStart, loadedOnTouch, textKey } from "./own-instructions.ts";
import { addRules } from "./rules.ts";

/** The rules whose `paths` match these files, and the instructions of their folders. */
function addRulesForFiles(draft: Draft, catalog: Catalog, policy: Policy, files: string[], tool: string): void {
  const folders = [...new Set(files.flatMap((file) => foldersOf(catalog.settings, file)))];
  const holdsFor = (rule: Guidance, bases: string[]): boolean =>
    files.some((file) => matchesAny(rule.paths, bases, file));
  const due = [
    ...folders
      .toReversed()
      .flatMap((folder) =>
        folderRules(catalog, folder).filter((rule) => rule.paths.length === 0 || holdsFor(rule, [folder])),
      ),
    ...catalog.rules.entries.filter((rule) =>
      holdsFor(rule, [rule.source.declaredIn ?? policy.cwd, policy.cwd, ...policy.workspace]),
    ),
  ];
  if (due.length === 0) return;
  const loads = draft.audience.reach?.loads;
  const own = loads?.onTouch?.tools.includes(tool)
    ? loadedOnTouch(catalog, loads, folders, due)
    : loadedAtStart(catalog, loads);
  // The model has just read or written a rule's own file.
  const seen = due.filter((rule) => tool !== "Bash" && files.includes(rule.path));
  draft.markTold([
    ...due.map(({ body }) => textKey(body)).filter((key) => own.has(key)),
    ...seen.map(({ body }) => textKey(body)),
  ]);
  addRules(draft, catalog, due, own);
}

function matchesAny(globs: string[], bases: string[], file: string): boolean {
  const patterns = globs.flatMap((glob) => [
    glob,
    `${glob.replace(/\/$/, "")}/**`,
    ...(glob.includes("/") ? [] : [`**/${glob}`]),
  ]);
  return (
    patterns.length > 0 &&
    bases.some((base) => picomatch.isMatch(toPosix(displayPath(file, base)), patterns, { dot: true }))
  );
}

/** The folders of the project that hold a file and that the catalog does not cover, outermost first. */
function foldersOf(settings: Settings, file: string): string[] {
  const root = projectRoot(settings);
  if (!root || !isInside(root, file)) return [];
  const names = relative(root, file).split(sep).slice(0, -1);
  const ownUpTo = names.findIndex((name) => name === "node_modules" || name === ".claude");
  return (ownUpTo === -1 ? names : names.slice(0, ownUpTo))
    .map((_, at) => join(root, ...names.slice(0, at + 1)))
    .filter((folder) => !settings.projectLevels.includes(folder));
}

/** These are read when a file there is touched, since no watcher could cover every folder of a project. */
function folderRules({ settings, trusted, config, off }: Catalog, folder: string): Guidance[] {
  const source = { scope: "project", root: realPath(projectRoot(settings) ?? folder), trusted } as const;
  const report = (found: Diagnostic): void => log.warn(formatDiagnostic(found, settings.project));
  const entries = readEntries([projectLayout(new SourceReader(new DiskView(), source, report), folder)], ["rule"]);
  return admitted(entries, config, settings, report).filter(
    (entry): entry is Guidance => entry.kind === "rule" && !isSwitchedOff(entry, off),
  );
}

/** When a call has touched files. */
export function briefForFiles(
  catalog: Catalog,
  audience: Audience,
  policy: Policy,
  files: string[],
  tool: string,
): Briefing {
  const draft = new Draft(audience);
  addRulesForFiles(draft, catalog, policy, files, tool);
  return draft.finish();
}

/** Whether touching some file in these folders could bring a rule. */
export function hasRulesOnTouch(catalog: Catalog, folders: string[]): boolean {
  const nested = folders.flatMap((folder) => foldersOf(catalog.settings, join(folder, "file")));
  return (
    (folders.length > 0 && catalog.rules.entries.some(({ paths }) => paths.length > 0)) ||
    nested.some((folder) => folderRules(catalog, folder).length > 0)
  );
}
