import { dirname } from "node:path";
import { KitbagError } from "../../base/errors.ts";
import { isInside, realPath, statOf } from "../../base/files/paths.ts";
import { count } from "../../base/text/lines.ts";
import { openLibrary } from "../../library/catalog.ts";
import { aboutFile, type Diagnostic } from "../../library/diagnostic.ts";
import { readEntries } from "../../library/entries.ts";
import type { Entry } from "../../library/entry.ts";
import { openKit } from "../../memory/kit.ts";
import type { Settings } from "../../settings/settings.ts";
import { readOnce } from "../downloads/read-once.ts";
import { checkEntry, checkLibrary } from "./check.ts";
import { checkFolder } from "./slips.ts";

export type Checked = { entries: Entry[]; diagnostics: Diagnostic[] };

export function checkAll(settings: Settings): Checked {
  const { library, memory } = openKit(settings);
  return {
    entries: library.current.entries,
    diagnostics: [...checkLibrary(library.current), ...memory.current.diagnostics],
  };
}

/** A path that is in no library is read as a source, from the nearest folder that shows what it is. */
export function checkPaths(settings: Settings, paths: string[]): Checked {
  const missing = paths.find((one) => !statOf(one));
  if (missing) throw new KitbagError(`${missing}: There is no such file or folder. Check the path.`);
  const isMeant = (one: { path: string }, among = paths): boolean =>
    among.some((path) => isInside(realPath(path), realPath(one.path)));
  const loaded = checkAll(settings);
  const sources = paths
    .filter((one) => ![...loaded.entries, ...loaded.diagnostics].some((known) => isMeant(known, [one])))
    .map(
      (one) =>
        /^(.*)[\\/](?:commands|agents|rules)[\\/]/s.exec(one)?.[1] ?? (statOf(one)?.isDirectory() ? one : dirname(one)),
    );
  const { entries, diagnostics } =
    sources.length > 0 ? checkAll({ ...settings, sources: [...sources, ...settings.sources] }) : loaded;
  const folders = sources.flatMap((one) => [...checkFolder(one)]);
  const checked = {
    entries: entries.filter((one) => isMeant(one)),
    diagnostics: [...diagnostics, ...folders].filter((one) => isMeant(one)),
  };
  const isUnread = (one: string): boolean =>
    statOf(one)?.isFile() === true &&
    one.endsWith(".md") &&
    ![...checked.entries, ...checked.diagnostics].some((known) => isMeant(known, [one]));
  // A file that stands alone is taken for a command.
  for (const one of paths.filter(isUnread)) {
    const lone = readOnce(
      dirname(realPath(one)),
      (reader) =>
        readEntries([{ reader: reader.as({ ...reader.source, trusted: true }), commands: [one] }], ["command"]),
      (found) => void checked.diagnostics.push(found),
    );
    checked.entries.push(...lone);
    checked.diagnostics.push(...lone.flatMap((entry) => checkEntry(openLibrary(settings).current, entry)));
  }
  return checked;
}

/** Only a download's publisher can mend its warnings, so they become one line. Hidden text is the person's concern. */
export function summedUp(diagnostics: Diagnostic[], entries: Entry[]): Diagnostic[] {
  const downloads = new Map(
    entries.flatMap(({ source }) => (source.downloadRoot ? [[source.downloadRoot, source.download]] : [])),
  );
  return [...downloads].reduce((rest, [root, name]) => {
    const isTheirs = ({ severity, code, path }: Diagnostic): boolean =>
      severity === "warning" && !code.startsWith("hidden") && isInside(root, realPath(path));
    const { length } = rest.filter(isTheirs);
    if (length === 0) return rest;
    const cause = `The library ${name} has ${count(length, "warning")}, which are for its publisher.`;
    return [...rest.filter((one) => !isTheirs(one)), aboutFile("warning", "library", root, cause, "--all shows them.")];
  }, diagnostics);
}
