import * as z from "zod";
import type { Catalog } from "../../shared/library/catalog.ts";
import { KINDS } from "../../shared/library/entry.ts";
import { searchLibrary } from "../../shared/library/search.ts";
import { clip, oneLine } from "../../shared/text/lines.ts";
import { defineServerTool, READ_ONLY, reply } from "./tool.ts";

const Input = z.object({
  query: z.string().optional(),
  kind: z.enum(KINDS).optional(),
  limit: z.int().min(1).default(20),
});
const Match = z.object({ kind: z.string(), name: z.string(), description: z.string() });

export const searchLibraryTool = defineServerTool({
  name: "search_library",
  description: "Find the user's commands, skills, agents, rules and styles by keyword. With no query, list them.",
  input: Input,
  output: z.object({ entries: z.array(Match) }),
  annotations: READ_ONLY,
  run(input, { service }) {
    const { text, entries } = describeMatches(service.catalog, input);
    return reply(text, { entries });
  },
});

export function describeMatches(
  catalog: Catalog,
  { query = "", kind, limit }: z.infer<typeof Input>,
): { text: string; entries: z.infer<typeof Match>[] } {
  const found = searchLibrary(catalog, query, kind);
  const entries = found
    .slice(0, limit)
    .map((entry) => ({ kind: entry.kind, name: entry.name, description: clip(entry.description, 1024) }));
  const lines = entries.map((entry) => `- ${entry.name} (${entry.kind}): ${oneLine(entry.description, 300)}`);
  if (found.length > limit) lines.push(`Showing ${limit} of ${found.length}. Narrow the query or raise the limit.`);
  return { entries, text: lines.join("\n") || "Nothing matches. Try other words, or no query to list everything." };
}
