import { relative } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { ServerNotifier } from "@modelcontextprotocol/server";
import { toPosix } from "../shared/base/files/paths.ts";
import { log } from "../shared/base/log.ts";
import type { Change } from "../shared/base/watch/live.ts";
import { wholeListing } from "../shared/briefing/listing.ts";
import type { Catalog } from "../shared/library/catalog.ts";
import { type Diagnostic, formatDiagnostic } from "../shared/library/diagnostic.ts";
import { type Entry, isInvocable } from "../shared/library/entry.ts";
import { skillSlug, skillUri } from "../shared/library/skill-uris.ts";
import { INDEX_URI, memoryUri } from "../shared/memory/kinds.ts";
import type { Kit } from "../shared/memory/kit.ts";
import type { Snapshot } from "../shared/memory/snapshot.ts";
import { listPrompts } from "./prompts.ts";
import { resourceEntries } from "./resources.ts";
import type { Service } from "./service.ts";

/** Follows the disk, and tells hosts once of each list and each resource that changed. */
export async function watchForChanges(service: Service, notify: ServerNotifier): Promise<void> {
  const { kit } = service;
  let { preface } = service.briefing;
  const prefaceChanged = (): void => {
    const before = preface;
    if (before) preface = service.briefing.preface;
    if (before !== preface) notify.toolsChanged();
  };
  const report = (after: Diagnostic[], before: Diagnostic[] = []): void => {
    const known = new Set(before.map((diagnostic) => formatDiagnostic(diagnostic)));
    const lines = after
      .filter(({ severity }) => severity === "error")
      .map((diagnostic) => formatDiagnostic(diagnostic));
    for (const line of lines) if (!known.has(line)) log.warn(line);
  };
  report(kit.library.current.diagnostics);
  kit.library.onChange((change) => {
    libraryChanged(change, notify);
    prefaceChanged();
    report(change.after.diagnostics, change.before.diagnostics);
  });
  await kit.library.watch();
  await kit.memory.watch((change) => {
    memoryChanged(change, notify);
    prefaceChanged();
    report(change.after.diagnostics, change.before.diagnostics);
  });
}

/** Tells hosts what differs between two projects. */
export function projectChanged(before: Kit, after: Kit, notify: ServerNotifier): void {
  libraryChanged({ before: before.library.current, after: after.library.current, paths: [] }, notify);
  memoryChanged({ before: before.memory.current, after: after.memory.current, paths: [] }, notify);
}

function libraryChanged({ before, after, paths }: Change<Catalog>, notify: ServerNotifier): void {
  const [gone, come] = withoutCommonEnds(before, after);
  const prompts = (catalog: Catalog, among: Entry[]): unknown =>
    listPrompts(catalog, undefined, among.filter(isInvocable));
  if (!isDeepStrictEqual(prompts(before, gone), prompts(after, come))) notify.promptsChanged();
  const listed = (catalog: Catalog): string[] => Object.values(wholeListing(catalog)).map(({ text }) => text);
  if (!isDeepStrictEqual(listed(before), listed(after))) notify.toolsChanged();

  const [earlier, now] = [resourceEntries(before, gone), resourceEntries(after, come)];
  const uris = changedKeys(
    earlier,
    now,
    (a, b) => a.document === b.document || (a.body === b.body && a.document.frontmatter === b.document.frontmatter),
  );
  if (
    uris.some(
      (uri) =>
        earlier.get(uri)?.description !== now.get(uri)?.description || earlier.get(uri)?.name !== now.get(uri)?.name,
    )
  ) {
    notify.resourcesChanged();
  }
  const touched = new Set(paths);
  const files = [before, after].flatMap((catalog) =>
    catalog.invocables.entries.flatMap((skill) =>
      skill.files
        .filter(({ real }) => touched.has(real))
        .map(({ path }) => skillUri(catalog, skill, toPosix(relative(skill.folder?.path ?? "", path)))),
    ),
  );
  // A client may have subscribed by the URI that version 0.1 listed.
  const former = uris.flatMap((uri) => (uri.includes("~") ? uri.replaceAll("~", "%3A") : []));
  for (const uri of new Set([...uris, ...former, ...files])) notify.resourceUpdated(uri);
}

/** The entries of each catalog from the first that differs to the last. Most changes touch one file of many. */
function withoutCommonEnds(before: Catalog, after: Catalog): [Entry[], Entry[]] {
  const isSame = (at: number): boolean => {
    const [a, b] = [before.entries.at(at), after.entries.at(at)];
    if (!a || a.document !== b?.document || a.name !== b.name) return false;
    return a.kind !== "skill" || (b.kind === "skill" && skillSlug(before, a) === skillSlug(after, b));
  };
  const shortest = Math.min(before.entries.length, after.entries.length);
  let [head, tail] = [0, 0];
  while (isSame(head)) head++;
  while (head + tail < shortest && isSame(-1 - tail)) tail++;
  return [before.entries.slice(head, -tail || undefined), after.entries.slice(head, -tail || undefined)];
}

function memoryChanged({ before, after }: Change<Snapshot>, notify: ServerNotifier): void {
  const [kept, held] = [new Set(before.memories), new Set(after.memories)];
  const earlier = new Map(
    before.memories.filter((memory) => !held.has(memory)).map((memory) => [memoryUri(memory), memory]),
  );
  const now = new Map(
    after.memories.filter((memory) => !kept.has(memory)).map((memory) => [memoryUri(memory), memory]),
  );
  if (changedKeys(earlier, now, (a, b) => a.name === b.name && a.description === b.description).length > 0)
    notify.resourcesChanged();
  const uris = changedKeys(earlier, now, (a, b) => a.text === b.text);
  if (uris.length > 0 || changedKeys(before.indexes, after.indexes, Object.is).length > 0) uris.push(INDEX_URI);
  for (const uri of uris) notify.resourceUpdated(uri);
}

function changedKeys<T>(before: Map<string, T>, after: Map<string, T>, isSame: (a: T, b: T) => boolean): string[] {
  const changed = [...before.keys()].filter((key) => !after.has(key));
  for (const [key, value] of after) {
    const earlier = before.get(key);
    if (earlier === undefined || !isSame(earlier, value)) changed.push(key);
  }
  return changed;
}
