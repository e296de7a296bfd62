import { basename, dirname } from "node:path";
import type { JsonObject } from "../base/json.ts";
import type { Place } from "../base/watch/places.ts";
import type { Dialect } from "../hosts/dialects/dialect.ts";
import type { Kind } from "./entry.ts";
import type { SourceReader } from "./source-reader.ts";

/** A file that holds an entry, with the name that its place gives it. */
export interface Found {
  kind: Kind;
  file: Place;
  name: string;
  folder?: Place;
  files?: Place[];
  /** For a file of another tool. With `isInline`, the file is that tool's config, and the definition is all there is. */
  dialect?: Dialect;
  definition?: JsonObject;
  isInline?: boolean;

  borrows?: string[];
  /** A rule whose place says that it is always in force. */
  isAlways?: boolean;
}

export function isSkillFile({ kind, name }: Place): boolean {
  return kind === "file" && /^skills?\.md$/i.test(name);
}

export function isEntryFile({ kind, name }: Place, extension = /\.md$/i): boolean {
  return kind === "file" && extension.test(name) && !/^readme(?:[._-][a-z]{2}(?:[_-][a-z]{2})?)?\.\w+$/i.test(name);
}

function stem({ name }: Place): string {
  return name.replace(/\.(?:md|ya?ml)$/i, "");
}

/** Finds the entries of one kind at a path, which may be a folder or a single file. */
export function findEntries(reader: SourceReader, kind: Kind, path: string): Found[] {
  const found: Found[] = [];
  const place = reader.find(path);
  if (!place) return found;
  if (place.kind === "folder") {
    if (kind === "skill") walkSkills(reader, place, [], found);
    else walkMarkdown(reader, kind, place, "", [], found);
  } else if (kind === "skill" && isSkillFile(place)) {
    const folder = reader.find(dirname(path));
    if (folder) walkSkills(reader, folder, [], found);
    // The other Markdown files beside it are its own.
    return found.filter((skill) => skill.folder);
  } else {
    found.push({ kind, file: place, name: stem(place) });
  }
  return found;
}

function walkMarkdown(
  reader: SourceReader,
  kind: Kind,
  folder: Place,
  prefix: string,
  above: string[],
  found: Found[],
): void {
  const children = reader.children(folder, above);
  const main = kind === "agent" && above.length > 0 && children.find(({ name }) => /^agent\.md$/i.test(name));
  if (main) return void found.push({ kind, file: main, name: folder.name });
  for (const child of children) {
    if (isEntryFile(child)) found.push({ kind, file: child, name: prefix + stem(child) });
  }
  for (const child of children.filter((place) => place.kind === "folder")) {
    const inner = kind === "command" || kind === "rule" ? `${prefix}${child.name}:` : "";
    walkMarkdown(reader, kind, child, inner, [...above, folder.real], found);
  }
}

/** Returns every file below the folder, since those are a skill's supporting files. */
function walkSkills(reader: SourceReader, folder: Place, above: string[], found: Found[]): readonly Place[] {
  const children = reader.children(folder, above);
  const main = children.find((child) => isSkillFile(child) && child.name === "SKILL.md") ?? children.find(isSkillFile);
  const skill: Found | undefined = main && { kind: "skill", file: main, name: folder.name, folder };
  if (skill) found.push(skill);
  if (skill && children.length === 1) return children;

  const files = children.filter(({ kind }) => kind === "file");
  const trail = [...above, folder.real];
  for (const child of children) {
    if (child.kind !== "folder") continue;
    const below = walkSkills(reader, child, trail, found);
    if (skill || above.length > 0) for (const file of below) files.push(file);
  }
  if (skill) skill.files = files.filter((file) => file !== main);
  if (above.length === 0 && (!skill || basename(folder.path) === "skills")) {
    const flat = children.filter((file) => file !== main && isEntryFile(file, /\.(?:md|ya?ml)$/i));
    for (const file of flat) found.push({ kind: "skill", file, name: stem(file) });
  }
  return files;
}
