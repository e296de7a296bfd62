import * as z from "zod";
import { MEMORY_TYPES } from "../memory/kinds.ts";
import { capped, formatFound } from "../memory/presentation.ts";
import type { KitContext } from "./kit-context.ts";
import { defineTool } from "./tool.ts";

const text = z.string();

export const searchMemoryTool = defineTool({
  name: "search_memory",
  description: "Search memories, or list the newest. Add related words to a query.",
  input: z.object({ query: text.default(""), type: z.enum(MEMORY_TYPES).optional(), limit: z.int().min(1).default(5) }),
  output: z.object({
    memories: z.array(
      z.object({
        file: text,
        scope: text,
        name: text,
        type: text,
        description: text,
        content: text,
        from: text.optional(),
      }),
    ),
  }),
  readOnly: true,
  hints: { openWorldHint: false },
  run({ query, type, limit }, { kit }: KitContext) {
    const memories = capped(kit.memory.search(query, limit, type), query);
    return { text: formatFound(memories), data: { memories } };
  },
});
