import { statOf } from "../base/files/paths.ts";
import { distinctTerms } from "../base/search/terms.ts";
import { withoutHidden } from "../base/text/hidden.ts";
import { localDay, oneLine } from "../base/text/lines.ts";
import { UNKNOWN_HOST } from "../hosts/reach.ts";
import type { Catalog } from "../library/catalog.ts";
import { memoryFolders, memoryProject } from "../memory/folders.ts";
import { type Memory, readMemory } from "../memory/memory.ts";
import { capped, formatRecalled } from "../memory/presentation.ts";
import { memoryFiles, readStored } from "../memory/quick-read.ts";
import { newestFirst } from "../memory/ranking.ts";
import { recall } from "../memory/recall.ts";
import type { Draft } from "./draft.ts";
import { textKey } from "./own-instructions.ts";

const LONGEST = 4000;
/** A host waits for this before it shows anything. */
const MOST_READ = 100;
const HEADING = "What the user has asked you to remember about them, newest first. search_memory has the rest:";
const MOST_RECALLED = 5;
const RECALLED_CHARACTERS = 4000;

/** A memory that was edited counts as new. */
function memoryKey({ path, modified, text }: Memory): string {
  return `${path} ${modified} ${text.length}`;
}

function preferenceLine({ description, content, written }: Memory): string {
  const said = content.startsWith(description.replace(/…$/, "")) ? content : `${description}: ${content}`;
  return `- ${withoutHidden(said).trim().split(/\n+/).join(" ")} (${localDay(written)})`;
}

/** The person's standing preferences: their `user` and `feedback` memories, each whole or not at all. */
export function addPreferences(draft: Draft, catalog: Catalog): void {
  const [files, project] = [memoryFiles(memoryFolders(catalog)), memoryProject(catalog)];
  const newest = files
    .filter(({ file }) => !/^(?:(?:project|reference)_|MEMORY\.md$)/i.test(file))
    .map((file) => ({ file, modified: statOf(file.path)?.mtimeMs ?? 0 }))
    .sort((a, b) => b.modified - a.modified);
  const [lines, unfit]: [string[], string[]] = [[], []];
  // They leave most of a small channel to the rules.
  let left = Math.min(LONGEST, draft.room * (draft.audience.reach === UNKNOWN_HOST ? 1 : 0.5)) - HEADING.length;
  const read = newest.slice(0, MOST_READ).flatMap(({ file }) => readStored(file) ?? []);
  for (const memory of newestFirst(read.map((stored) => readMemory(stored, project)))) {
    const { name, type, from } = memory;
    if ((type !== "user" && type !== "feedback") || from) continue;
    const text = preferenceLine(memory);
    const isKnown = draft.isTold(memoryKey(memory));
    const fits = isKnown
      ? text.length <= left
      : draft.take({ label: `the memory ${memory.file}`, keys: [memoryKey(memory)], text }, left);
    if (fits) left -= text.length + 4;
    if (fits && !isKnown) lines.push(text);
    if (!fits) unfit.push(oneLine(withoutHidden(name), 40));
  }
  const rest =
    unfit.length > 0
      ? `- No room for: ${unfit.slice(0, 5).join(", ")}${unfit.length > 5 ? `, and ${unfit.length - 5} more` : ""}`
      : "";
  const hasNews = lines.length > 0 || (rest !== "" && !draft.isTold(textKey(rest)));
  if (rest) draft.markTold([textKey(rest)]);
  if (hasNews) draft.addSection([HEADING, ...lines, rest].filter(Boolean).join("\n"), HEADING.length + rest.length);
}

/** The best matches for a prompt, less those that this conversation has had. */
export function addRecalled(draft: Draft, catalog: Catalog, prompt: string): void {
  const found = recall(
    draft.audience.isPreview ? undefined : catalog.settings.kitbagHome,
    memoryFolders(catalog),
    prompt,
    memoryProject(catalog),
    MOST_RECALLED,
  );
  const fresh = found.map(({ memory }) => memory).filter((memory) => !draft.isTold(memoryKey(memory)));
  const typed =
    found.length > 0 ? [...new Set(`${prompt.slice(0, 4000)} ${prompt.slice(-4000)}`.match(/[\p{L}\p{N}]+/gu))] : [];
  for (const { memory, terms } of found)
    draft.explain(
      memory.file,
      typed.filter((word) => terms.some((term) => distinctTerms([word]).has(term))),
    );
  if (fresh.length === 0) return;
  const text = formatRecalled(capped(fresh, prompt, Math.min(RECALLED_CHARACTERS, draft.room / 2)));
  draft.add({ label: `the memories ${fresh.map(({ file }) => file).join(", ")}`, keys: fresh.map(memoryKey), text });
}
