import { parse, sep } from "node:path";
import type { Refusal } from "../base/frontmatter/document.ts";
import { LIMITS } from "../base/limits.ts";
import { withoutHidden } from "../base/text/hidden.ts";
import type { FileText } from "../base/watch/file-text.ts";
import type { FileKind } from "../hosts/dialects/dialect.ts";
import { readDefinition, readTranslation } from "./definition.ts";
import { aboutFile, unreadable } from "./diagnostic.ts";
import type { Definition, Entry, Kind, Placement, Source } from "./entry.ts";
import type { Layout } from "./layout.ts";
import { promptName } from "./namespace.ts";
import { type Found, findEntries } from "./walk.ts";

/** Within one source a skill beats a command, so skills come first. */
const FOLDERS = { skill: "skills", command: "commands", agent: "agents", rule: "rules", style: "styles" } as const;

/** A file is parsed again only when its text is a new object, which is when it has changed. */
const definitions = new WeakMap<FileText, { kind: Kind; trusted: boolean; result: Definition | Refusal }>();

/** The entries of these kinds in these layouts, highest first. */
export function readEntries(layouts: Layout[], kinds: readonly Kind[]): Entry[] {
  const entries: Entry[] = [];
  // Installers link one file into several folders. Under one name it is still one entry.
  const names = new Map<string, string[]>();
  for (const layout of layouts) {
    for (const [kind, key] of Object.entries(FOLDERS) as [Kind, (typeof FOLDERS)[Kind]][]) {
      if (!kinds.includes(kind)) continue;
      const first = entries.length;
      for (const found of filesOf(layout, kind, layout[key] ?? [])) {
        const entry = readEntry(layout, found);
        const known = names.get(found.file.real);
        if (!entry || known?.includes(entry.ownName) || (layout.guest && known && !found.isInline)) continue;
        if (
          layout.onlySkills &&
          ![entry.ownName, ...entry.shortNames].some((name) => layout.onlySkills?.includes(name))
        )
          continue;
        names.set(found.file.real, known ? [...known, entry.ownName] : [entry.ownName]);
        entries.push(entry);
      }
      putOriginalsFirst(entries, first);
    }
  }
  return entries;
}

/** Of two files that declare one name, the one that is also called so wins, or else the one that lies less deep. */
function putOriginalsFirst(entries: Entry[], from: number): void {
  const rank = ({ folder, path, declaredName }: Entry): number =>
    ((folder?.name ?? parse(path).name) === declaredName ? 0 : 1000) + path.split(sep).length;
  const places = new Map<string, number>();
  for (let at = from; at < entries.length; at++) {
    const entry = entries[at] as Entry;
    const place = places.get(entry.ownName);
    if (place === undefined) places.set(entry.ownName, at);
    else if (rank(entry) < rank(entries[place] as Entry)) entries.splice(at, 1, ...entries.splice(place, 1, entry));
  }
}

function filesOf({ reader, skips, find }: Layout, kind: Kind, paths: string[]): Found[] {
  const own = paths.flatMap((path) => findEntries(reader, kind, path));
  const kept = skips && kind !== "skill" ? own.filter(({ file }) => !skips.test(file.name)) : own;
  return find ? [...kept, ...find(kind)] : kept;
}

function readEntry(layout: Layout, found: Found): Entry | undefined {
  const { disk, source, report } = layout.reader;
  const { file } = found;
  const content = disk.read(file, LIMITS.file);
  if (content.error) return void report(unreadable(file.path, content.error));
  if (content.isGarbled) {
    const cause = "The file is in a code page other than Windows-1252, so some of its letters are served wrongly.";
    report(aboutFile("error", "encoding", file.path, cause, "Save it as UTF-8."));
  }
  const definition = found.dialect ? translationOf(found, content, source) : definitionOf(found, content, source);
  if (!definition) return undefined;
  if ("refusal" in definition) {
    return void report({ severity: "error", code: "bad-frontmatter", path: file.path, ...definition.refusal });
  }
  if (found.isAlways) Object.assign(definition, { paths: [] });
  // Spreading both into a new object makes a reload of 10,000 skills several times as slow.
  return Object.assign(definition, placementOf(found, layout, definition.declaredName));
}

/** A definition that the caller may add to. One from an earlier scan belongs to that scan's catalog, so it is copied. */
function definitionOf(
  { kind, file }: Found,
  content: FileText & { text: string },
  { trusted }: Source,
): Definition | Refusal {
  const earlier = definitions.get(content);
  if (earlier?.kind === kind && earlier.trusted === trusted) return { ...earlier.result };
  const result = readDefinition(kind, withoutHidden(content.text), /\.ya?ml$/i.test(file.name), trusted);
  definitions.set(content, { kind, trusted, result });
  return result;
}

const translations = new WeakMap<FileText, { key: string; result: Definition | Refusal | undefined }>();

/** Always a copy, since what a command may do can depend on another file. */
function translationOf(
  found: Found,
  content: FileText & { text: string },
  { trusted }: Source,
): Definition | Refusal | undefined {
  const { kind, dialect, definition, isInline } = found;
  const key = JSON.stringify([kind, dialect?.name, trusted, definition]);
  let known = translations.get(content);
  if (known?.key !== key) {
    const text = isInline ? undefined : withoutHidden(content.text);
    const translation = dialect?.translate({ kind: kind as FileKind, text, definition });
    const document = translation &&
      "document" in translation && { ...translation.document, body: withoutHidden(translation.document.body) };
    known = {
      key,
      result: document
        ? readTranslation(kind, { ...translation, document }, trusted)
        : (translation as Refusal | undefined),
    };
    translations.set(content, known);
  }
  return known.result && { ...known.result };
}

function placementOf(
  found: Found,
  { reader: { source }, guest, prefix: owner = source.plugin?.name }: Layout,
  written = found.name,
): Placement {
  const prefix = owner && !written.startsWith(`${owner}:`) ? `${owner}:` : "";
  const name = found.kind === "command" || found.kind === "skill" ? promptName(prefix + written) : prefix + written;
  const leaf = found.name.slice(found.name.lastIndexOf(":") + 1);
  return {
    name,
    ownName: name,
    shortNames: found.dialect
      ? [written, leaf, found.file.name.replace(/\.\w+$/, "")]
      : prefix
        ? [written, leaf, prefix + leaf]
        : [leaf],
    path: found.file.path,
    real: found.file.real,
    source,
    folder: found.folder,
    files: found.files ?? [],
    shadowedBy: undefined,
    guest,

    borrows: found.borrows,
    isCopy: false,
  };
}
