import * as z from "zod";
import { capped, formatFound } from "../../shared/memory/presentation.ts";
import { SEARCH_MEMORY } from "../../shared/memory/search-tool.ts";
import { defineServerTool, READ_ONLY, reply } from "./tool.ts";

const text = z.string();

export const searchMemoryTool = defineServerTool({
  ...SEARCH_MEMORY,
  output: z.object({
    memories: z.array(z.object({ file: text, scope: text, name: text, type: text, description: text, content: text })),
  }),
  annotations: READ_ONLY,
  run({ query, type, limit }, { service }) {
    const memories = capped(service.kit.memory.search(query, limit, type));
    return reply(formatFound(memories), { memories });
  },
});
