import { paragraphs } from "../base/text/lines.ts";
import type { Catalog } from "../library/catalog.ts";
import type { Invocable } from "../library/entry.ts";
import type { Arguments } from "../library/template/arguments.ts";
import { type ExpandOptions, expand } from "../library/template/expand.ts";
import type { Kit } from "./kit.ts";
import { capped, formatFound } from "./presentation.ts";

const RECALLED = 8;

/** Expands a command or skill. The built-in `recall` is the one whose text no file can hold. */
export async function render(
  kit: Kit,
  catalog: Catalog,
  entry: Invocable,
  args: string | Arguments,
  options?: ExpandOptions,
): Promise<string> {
  const text = await expand(catalog, entry, args, options);
  if (entry.source.scope !== "builtin" || entry.ownName !== "recall") return text;
  const query = typeof args === "string" ? args : args.raw;
  return paragraphs(text, formatFound(capped(kit.memory.search(query, RECALLED), query)));
}
