import type { Refusal } from "../frontmatter/document.ts";
import { LIMITS } from "../limits.ts";
import { withoutHidden } from "../text/hidden.ts";
import type { FileText } from "../watch/file-text.ts";
import { readDefinition } from "./definition.ts";
import { unreadable } from "./diagnostic.ts";
import type { Definition, Entry, Kind, Placement, Source } from "./entry.ts";
import type { Layout } from "./layout.ts";
import { promptName } from "./namespace.ts";
import type { SourceReader } from "./source-reader.ts";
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
      for (const found of (layout[key] ?? []).flatMap((path) => findEntries(layout.reader, kind, path))) {
        const entry = readEntry(layout.reader, found);
        const known = names.get(found.file.real) ?? [];
        if (!entry || known.includes(entry.ownName)) continue;
        names.set(found.file.real, [...known, entry.ownName]);
        entries.push(entry);
      }
    }
  }
  return entries;
}

function readEntry({ disk, source, report }: SourceReader, found: Found): Entry | undefined {
  const { file } = found;
  const content = disk.read(file, LIMITS.file);
  if (content.error) return void report(unreadable(file.path, content.error));
  if (content.isGarbled) {
    const cause = "The file is in a code page other than Windows-1252, so some of its letters are served wrongly.";
    report({ severity: "error", code: "encoding", path: file.path, line: 1, cause, fix: "Save it as UTF-8." });
  }
  const definition = definitionOf(found, content, source);
  if ("refusal" in definition) {
    return void report({ severity: "error", code: "bad-frontmatter", path: file.path, ...definition.refusal });
  }
  return Object.assign(definition, placementOf(found, source, definition.declaredName));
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

function placementOf(found: Found, source: Source, written = found.name): Placement {
  const prefix = source.plugin && !written.startsWith(`${source.plugin.name}:`) ? `${source.plugin.name}:` : "";
  const name = found.kind === "command" || found.kind === "skill" ? promptName(prefix + written) : prefix + written;
  const leaf = found.name.slice(found.name.lastIndexOf(":") + 1);
  return {
    name,
    ownName: name,
    shortNames: prefix ? [written, leaf, prefix + leaf] : [leaf],
    path: found.file.path,
    real: found.file.real,
    source,
    folder: found.folder,
    files: found.files ?? [],
    shadowedBy: undefined,
  };
}
