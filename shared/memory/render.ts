import { clip, localDay, oneLine, paragraphs } from "../base/text/lines.ts";
import type { Catalog } from "../library/catalog.ts";
import type { Invocable } from "../library/entry.ts";
import type { Arguments } from "../library/template/arguments.ts";
import { type ExpandOptions, expand } from "../library/template/expand.ts";
import { memoryUri } from "./kinds.ts";
import type { Kit } from "./kit.ts";
import { capped, formatFound } from "./presentation.ts";
import { newestFirst } from "./ranking.ts";
import type { MemoryStore } from "./store.ts";

const RECALLED = 8;
const BATCH = 20;

/** The next memories that have no keywords, each with those that resemble it. */
function untidyBatch(store: MemoryStore): string {
  const bare = newestFirst(
    store.current.memories.filter(({ keywords, scope, from }) => keywords.length === 0 && scope !== "wyn360" && !from),
  );
  const shown = bare.slice(0, BATCH).map((memory) => {
    const { name, type, scope, written, content } = memory;
    const similar = store
      .similar(memory)
      .map((other) => `It resembles ${memoryUri(other)} (${localDay(other.written)}): ${oneLine(other.content, 300)}`);
    return [
      `## ${JSON.stringify({ name, type, scope })}, saved ${localDay(written)}`,
      clip(content, 1000),
      ...similar,
    ].join("\n");
  });
  return bare.length === 0
    ? "Every memory has keywords."
    : paragraphs(`Here are ${shown.length} of the ${bare.length} with no keywords.`, ...shown);
}

/** Expands a command or skill. The built-ins `recall` and `tidy` end with memories, which no file can hold. */
export async function render(
  kit: Kit,
  catalog: Catalog,
  entry: Invocable,
  args: string | Arguments,
  options?: ExpandOptions,
): Promise<string> {
  const text = await expand(catalog, entry, args, options);
  if (entry.source.scope !== "builtin") return text;
  if (entry.ownName === "tidy") return paragraphs(text, untidyBatch(kit.memory));
  if (entry.ownName !== "recall") return text;
  const query = typeof args === "string" ? args : args.raw;
  return paragraphs(text, formatFound(capped(kit.memory.search(query, RECALLED), query)));
}
