import * as z from "zod";
import { paragraphs } from "../base/text/lines.ts";
import { MEMORY_SCOPES, MEMORY_TYPES, memoryUri } from "../memory/kinds.ts";
import { saveMemory } from "../memory/writes.ts";
import type { KitContext } from "./kit-context.ts";
import { defineTool } from "./tool.ts";

export const saveMemoryTool = defineTool({
  name: "save_memory",
  description:
    "Save a lasting fact, no secrets. Types: user (who), feedback (how to work), project, reference (where).",
  needs: "memoryWrites",
  input: z.object({
    name: z.string(),
    type: z.enum(MEMORY_TYPES),
    content: z.string(),
    description: z.string().optional(),
    scope: z.enum(MEMORY_SCOPES).optional(),
    replace: z.boolean().optional(),
  }),
  output: z.object({
    file: z.string(),
    scope: z.string(),
    similar: z.array(z.object({ file: z.string(), scope: z.string(), name: z.string() })),
  }),
  hints: { destructiveHint: false, idempotentHint: true, openWorldHint: false },
  async run(request, { kit }: KitContext) {
    const { memory, outcome } = await saveMemory(kit.memory, request);
    const similar = kit.memory.similar(memory).map(({ file, scope, name }) => ({ file, scope, name }));
    const text = paragraphs(
      `${{ saved: "Saved", replaced: "Replaced", unchanged: "Already saved" }[outcome]}: ${memoryUri(memory)}`,
      similar.length > 0 && `Similar, and perhaps worth merging: ${similar.map(memoryUri).join(", ")}`,
    );
    return { text, data: { file: memory.file, scope: memory.scope, similar } };
  },
});
