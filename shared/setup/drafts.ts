// Checks and saves a file that a model or the page has written. Nothing is saved here without `confirm`.

import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join, relative } from "node:path";
import { KitbagError } from "../base/errors.ts";
import { toLineFeeds } from "../base/files/decode.ts";
import { realPath, statOf } from "../base/files/paths.ts";
import { readText } from "../base/files/read.ts";
import { writeAtomically } from "../base/files/write.ts";
import { LIMITS } from "../base/limits.ts";
import { paragraphs } from "../base/text/lines.ts";
import { DiskView } from "../base/watch/disk-view.ts";
import type { Catalog } from "../library/catalog.ts";
import { type Diagnostic, formatDiagnostic } from "../library/diagnostic.ts";
import { readEntries } from "../library/entries.ts";
import type { Entry, Kind } from "../library/entry.ts";
import { basePolicy } from "../library/entry-policy.ts";
import { claudeLayout, FOLDER_OF_KIND } from "../library/layout.ts";
import { refuseBadName } from "../library/scaffold.ts";
import { SourceReader } from "../library/source-reader.ts";
import { moveToTrash } from "../memory/trash.ts";
import { decideWrite } from "../permissions/file-check.ts";
import { refuseLinkOut } from "../settings/links.ts";
import { diffBetween } from "../tools/file-change.ts";
import { checkEntry } from "./check/check.ts";
import { describeRunnables } from "./downloads/report.ts";
import { type Runnable, runnablesOfEntry } from "./downloads/runnables.ts";

export interface EntryDraft {
  kind: Kind;
  name: string;
  content: string;
  /** By default, that of the entry which it replaces, or else `user`. */
  scope?: "user" | "project";
  /** A skill's other files, by their paths from its folder. */
  files?: Record<string, string>;
}

/** What the person is asked before a change. */
export interface Proposal {
  title: string;
  text?: string;
  diff?: string[];
  /** What the button for yes says. */
  yes: string;
  /** Whether nothing in it can run, so that the click which began it is enough. */
  isRoutine?: boolean;
}

export type Confirm = (proposal: Proposal) => Promise<boolean>;

/** Whether this is a Markdown file of the person's own, in Claude Code's form. */
export function isEditable({ source, guest, path }: Entry): boolean {
  return (source.scope === "user" || source.scope === "project") && !guest && /\.md$/i.test(path);
}

export function existingFor(
  { entries, disabled }: Catalog,
  { kind, name, scope }: Omit<EntryDraft, "content">,
): Entry | undefined {
  const fitting = [...entries, ...disabled].filter(
    (entry) => entry.kind === kind && (entry.name === name || entry.ownName === name),
  );
  return (
    fitting.find((entry) => isEditable(entry) && entry.source.scope === (scope ?? entry.source.scope)) ??
    (scope ? undefined : fitting[0])
  );
}

function pathWithin(kind: Kind, name: string): string {
  return join(FOLDER_OF_KIND[kind], ...(kind === "skill" ? [name, "SKILL.md"] : `${name}.md`.split(/[:/]/)));
}

/** The path of each file of the draft with its text, the entry's own first. */
function filesOf(catalog: Catalog, draft: EntryDraft): [path: string, text: string][] {
  const { settings, trusted } = catalog;
  const { kind, name, content, scope = "user", files = {} } = draft;
  const existing = existingFor(catalog, draft);
  const isReplaced = existing && isEditable(existing);
  if (!isReplaced) refuseBadName(name, kind === "command" || kind === "rule");
  const folder = scope === "user" ? settings.claudeHome : settings.project && join(settings.project, ".claude");
  if (!folder) throw new KitbagError('There is no project here. Use the scope "user".');
  const main = isReplaced ? existing.path : join(folder, pathWithin(kind, name));
  const others = Object.entries(files).map(([file, text]): [string, string] => {
    if (kind !== "skill" || (isReplaced && !existing.folder))
      throw new KitbagError("Only a skill with a folder of its own can have more files.");
    // A hidden folder could make a plugin of the skill, and another SKILL.md a second skill that nobody has checked.
    if (!file.split("/").every((part) => /^\w[\w .-]*(?<![. ])$/.test(part) && !/^skills?\.md$/i.test(part)))
      throw new KitbagError(
        `"${file}" will not do for a skill's file. Give a plain path from its folder, such as references/api.md.`,
      );
    return [join(dirname(main), file), text];
  });
  const all: [string, string][] = [[main, content], ...others];
  for (const [path] of all) {
    if (!trusted && (isReplaced ? existing.source.scope : scope) === "project") refuseLinkOut(path, settings);
    const decision = decideWrite({ ...basePolicy(catalog), workspace: [dirname(realPath(path))] }, path, "Write");
    if (decision.verdict === "deny") throw new KitbagError(decision.reason);
  }
  return all;
}

/** Reads a draft through the one reader, from a temporary folder. */
export function checkDraft(catalog: Catalog, draft: EntryDraft): { problems: Diagnostic[]; runnables: Runnable[] } {
  const files = filesOf(catalog, draft);
  const [main = ""] = files[0] ?? [];
  const root = realPath(mkdtempSync(join(tmpdir(), "kitbag-draft-")));
  try {
    const copy = join(root, pathWithin(draft.kind, draft.name.replace(/.*[:/\\]/s, "").replace(/[^\w-]/g, "-")));
    for (const [path, text] of files) {
      const place = path === main ? copy : join(dirname(copy), relative(dirname(main), path));
      mkdirSync(dirname(place), { recursive: true });
      writeFileSync(place, text);
    }
    const found: Diagnostic[] = [];
    const reader = new SourceReader(
      new DiskView(),
      { scope: "user", root, trusted: true },
      (problem) => void found.push(problem),
    );
    const entries = readEntries([claudeLayout(reader, root)], [draft.kind]);
    // The files that a skill has already are not in the temporary folder.
    const problems = [...found, ...entries.flatMap((entry) => checkEntry(catalog, entry))].filter(
      ({ code }) => code !== "missing-file" || !statOf(main),
    );
    return {
      problems: problems.map((problem) => ({
        ...problem,
        path: main,
        severity: /^(?:empty|unknown-key)$/.test(problem.code) ? "error" : problem.severity,
      })),
      runnables: entries.flatMap(runnablesOfEntry).map((runnable) => ({ ...runnable, path: basename(main) })),
    };
  } finally {
    rmSync(root, { recursive: true, force: true });
  }
}

/** Resolves to what happened, in words. It throws if the draft has an error. */
export async function saveDraft(catalog: Catalog, draft: EntryDraft, confirm: Confirm): Promise<string> {
  const { settings } = catalog;
  const { problems, runnables } = checkDraft(catalog, draft);
  const listed = (severity: string): string =>
    problems
      .filter((one) => one.severity === severity && !one.isAdvice)
      .map((one) => formatDiagnostic(one, settings.project))
      .join("\n");
  if (listed("error"))
    throw new KitbagError(`Nothing was saved. Mend these errors, and try again:\n${listed("error")}`);
  const read = (path: string): string | undefined => (statOf(path) ? readText(path, LIMITS.skillBytes) : undefined);
  const files = filesOf(catalog, draft).map(([path, text]) => ({ path, text, before: read(path) }));
  const changes = files.filter(({ text, before }) => text !== before);
  if (changes.length === 0) return `${files[0]?.path} has this text already.`;

  const isApproved = await confirm({
    title: `${files[0]?.before === undefined ? "Save" : "Change"} the ${draft.kind} ${draft.name}?`,
    text: describeRunnables(runnables, undefined, "It can run or allow") || undefined,
    diff: changes.flatMap(({ path, text, before = "" }) => [
      `@@ ${path}`,
      ...diffBetween(toLineFeeds(before), toLineFeeds(text)),
    ]),
    yes: "Save",
    isRoutine: runnables.length === 0,
  });
  if (!isApproved) throw new KitbagError("The user declined, so nothing was saved.");
  const changed = changes.find(({ path, before }) => read(path) !== before);
  if (changed) throw new KitbagError(`${changed.path} changed meanwhile, so nothing was saved. Try again.`);
  const trash = join(settings.kitbagHome, "trash");
  // The entry's own file comes last, so that it never loads without the others.
  for (const { path, text, before } of changes.toReversed()) {
    if (before !== undefined) await moveToTrash(trash, dirname(path), basename(path), []);
    await writeAtomically(path, text);
  }
  const replaced = changes.some(({ before }) => before !== undefined) ? ` What it replaced is in ${trash}.` : "";
  return paragraphs(
    `Saved ${files[0]?.path}. It takes effect at once.${replaced}`,
    listed("warning") && `Warnings:\n${listed("warning")}`,
  );
}
