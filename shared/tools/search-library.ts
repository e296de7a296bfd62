import * as z from "zod";
import { clip, oneLine } from "../base/text/lines.ts";
import { KINDS } from "../library/entry.ts";
import { searchLibrary } from "../library/search.ts";
import { defineTool } from "./tool.ts";

export const searchLibraryTool = defineTool({
  name: "search_library",
  description: "Find or list the user's skills, agents and rules. Add related words to a query.",
  input: z.object({ query: z.string().optional(), kind: z.enum(KINDS).optional(), limit: z.int().min(1).default(20) }),
  output: z.object({ entries: z.array(z.object({ kind: z.string(), name: z.string(), description: z.string() })) }),
  readOnly: true,
  hints: { openWorldHint: false },
  run({ query = "", kind, limit }, { catalog }) {
    const found = searchLibrary(catalog, query, kind);
    const entries = found
      .slice(0, limit)
      .map((entry) => ({ kind: entry.kind, name: entry.name, description: clip(entry.description, 1024) }));
    const lines = entries.map((entry) => `- ${entry.name} (${entry.kind}): ${oneLine(entry.description, 300)}`);
    const note =
      found.length > limit ? `Showing ${limit} of ${found.length}. Narrow the query or raise the limit.` : undefined;
    const text = [...lines, ...(note ? [note] : [])].join("\n");
    return {
      text: text || "Nothing matches. Try other words, or no query to list everything.",
      data: { entries },
      note,
    };
  },
});
