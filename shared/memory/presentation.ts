import { distinctTerms } from "../base/search/terms.ts";
import { clip, count, localDay, oneLine, paragraphs, quotedInTag } from "../base/text/lines.ts";
import { INDEX_BYTES, INDEX_LINES, indexLine, typedLines } from "./index-file.ts";
import { MEMORY_SCOPES, memoryUri } from "./kinds.ts";
import type { Memory, Note } from "./memory.ts";
import { newestFirst } from "./ranking.ts";
import type { Snapshot } from "./snapshot.ts";

const MOST_RESULTS = 100;
const CHARACTERS_EACH = 2000;
const CHARACTERS_IN_ALL = 20_000;

export type Found = Note & Pick<Memory, "file" | "scope" | "from"> & { date: string };

/** Search results, each cut to its share of a bounded whole. */
export function capped(all: Memory[], query: string, inAll = CHARACTERS_IN_ALL): Found[] {
  const memories = all.slice(0, MOST_RESULTS);
  const share = Math.min(CHARACTERS_EACH, Math.floor(inAll / memories.length));
  return memories.map(({ file, scope, from, name, type, description, content, written }) => ({
    date: localDay(written),
    file,
    scope,
    from,
    name,
    type,
    description: clip(description, 300),
    content:
      content.length > share
        ? `${excerpt(content, query, share)}\n[Cut. The rest is in ${memoryUri({ scope, file })}]`
        : content,
  }));
}

/** The start of a long memory, and if the query is matched only further on, that place too. */
function excerpt(content: string, query: string, length: number): string {
  const wanted = distinctTerms([query]);
  const matches = (text: string): boolean => [...distinctTerms([text])].some((term) => wanted.has(term));
  const step = Math.floor(length / 3);
  if (wanted.size === 0 || matches(content.slice(0, length))) return clip(content, length);
  for (let at = length - step; at < content.length; at += step) {
    const window = content.slice(at, at + 2 * step).toWellFormed();
    if (matches(window)) return `${clip(content, step)}\n…${window}`;
  }
  return clip(content, length);
}

function originNote({ from }: Pick<Memory, "from">): string {
  return from ? ` [Saved by another project: ${from}]` : "";
}

export function formatFound(found: Found[]): string {
  if (found.length === 0) return "No memory matches.";
  return paragraphs(
    ...found.map(
      (memory) =>
        `## ${oneLine(memory.name, 120)} (${memory.type}, ${memoryUri(memory)})${originNote(memory)}, saved ${memory.date}\n${memory.content}`,
    ),
  );
}

/** Memories that go to the model unasked, beside a message. */
export function formatRecalled(found: Found[]): string {
  const note = `${count(found.length, "saved note")} that may bear on the message`;
  return quotedInTag("memories", { note }, formatFound(found));
}

/** The index as the files are now, with whatever people wrote in MEMORY.md beside its pointers. */
export function formatIndex({ memories, indexes }: Snapshot): string {
  // Headings and the closing note take the remainder.
  const room = { lines: INDEX_LINES - 16, bytes: INDEX_BYTES - 300 };
  const fits = (line: string): boolean => {
    room.bytes -= Buffer.byteLength(line) + 1;
    return room.lines-- > 0 && room.bytes >= 0;
  };
  const notes = MEMORY_SCOPES.map((scope) => {
    const typed = typedLines(indexes.get(scope) ?? "");
    return typed
      .slice(0, INDEX_LINES / 2)
      .map((line) => clip(line, 500))
      .filter(fits)
      .join("\n")
      .trim();
  });
  const lineOf = (memory: Memory): string =>
    `${indexLine(memory, memoryUri(memory))}${originNote(memory)} (${localDay(memory.written)})`;
  const listed = newestFirst(memories)
    .slice(0, INDEX_LINES)
    .filter((memory) => fits(lineOf(memory)));
  const sections = MEMORY_SCOPES.map((scope, at) => {
    const body = paragraphs(
      notes[at],
      listed
        .filter((memory) => memory.scope === scope)
        .map(lineOf)
        .join("\n"),
    );
    return body && `## ${scope}\n\n${body}`;
  });
  const total = count(memories.length, "memory", "memories");
  return paragraphs(
    "# Memory",
    paragraphs(...sections) || "Nothing is saved yet.",
    listed.length < memories.length &&
      `[These are the newest ${listed.length} of ${total}. search_memory finds the rest.]`,
  );
}
