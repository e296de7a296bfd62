import { LIMITS } from "../base/limits.ts";
import type { Place } from "../base/watch/places.ts";
import type { Kind } from "./entry.ts";
import type { Layout } from "./layout.ts";
import { TELLING_MARKDOWN } from "./other-tools.ts";
import type { SourceReader } from "./source-reader.ts";
import { type Found, findEntries, isEntryFile } from "./walk.ts";

export const KIND_FOLDERS: Record<string, Kind> = {
  commands: "command",
  agents: "agent",
  rules: "rule",
  "output-styles": "style",
  styles: "style",
};

/** What a repository keeps beside what it publishes. A path can still name one. */
export const UNPUBLISHED =
  /^(?:(?:e2e-)?tests?|__tests__|spec|fixtures|evals?|examples?|docs?|templates?|deprecated|archived?|vendor)$/i;

export const SEARCH_DEPTH = 3;

/** What a Markdown file plainly is, when no folder's name says so. */
function plainKindOf({ disk }: SourceReader, file: Place): Kind | undefined {
  const content = disk.read(file, LIMITS.file);
  const text = content.error ? "" : content.text;
  const head = /^---\r?\n(.*?)\n---/s.exec(text)?.[1] ?? "";
  if (/^name:/m.test(head) && /^description:/m.test(head) && !/^argument-hint:/m.test(head)) return "agent";
  return /^(?:argument-hint|allowed-tools):/m.test(head) || text.includes("$ARGUMENTS") ? "command" : undefined;
}

/** The agents and commands in folders that hold little else. */
export function plainLayout(reader: SourceReader, top: Place, isNamedPath = false): Layout {
  const walk = (folder: Place, above: string[]): Found[] => {
    const children = reader.children(folder, above);
    const files = children.filter(
      (file) =>
        isEntryFile(file) &&
        !/^(?:CLAUDE|AGENTS|GEMINI|CHANGELOG|CONTRIBUTING|LICENSE|SECURITY)\b/.test(file.name) &&
        !TELLING_MARKDOWN.test(file.name),
    );
    const kinds = files.map((file) => plainKindOf(reader, file));
    const mostly = (["agent", "command"] as const).find(
      (kind) => kinds.filter((own) => own === kind).length * 2 > files.length,
    );
    const own = files.flatMap((file, at): Found | [] => {
      const isMeant = (mostly === "command" && above.length > 0) || (isNamedPath && !mostly);
      const kind = mostly && kinds[at] === mostly ? mostly : isMeant && (kinds[at] ?? "command");
      return kind ? { kind, file, name: file.name.replace(/\.md$/i, "") } : [];
    });
    const below = children.filter(
      ({ kind, name }) => kind === "folder" && above.length < SEARCH_DEPTH && !UNPUBLISHED.test(name),
    );
    return [...own, ...below.flatMap((child) => walk(child, [...above, folder.real]))];
  };
  const named = Object.hasOwn(KIND_FOLDERS, top.name) ? KIND_FOLDERS[top.name] : undefined;
  let all: Found[] | undefined;
  return {
    reader,
    find(kind) {
      all ??= named
        ? findEntries(reader, named, top.path).filter(({ file }) => !TELLING_MARKDOWN.test(file.name))
        : walk(top, []);
      return all.filter((found) => found.kind === kind);
    },
  };
}
