import * as z from "zod";
import { kitbag } from "../base/own-command.ts";
import { typedWord } from "../base/text/shell-quote.ts";
import { MEMORY_SCOPES, memoryUri } from "../memory/kinds.ts";
import { deleteMemory } from "../memory/writes.ts";
import type { KitContext } from "./kit-context.ts";
import { defineTool } from "./tool.ts";

export const deleteMemoryTool = defineTool({
  name: "delete_memory",
  description: "Trash a memory.",
  needs: "memoryWrites",
  input: z.object({ file: z.string(), scope: z.enum(MEMORY_SCOPES).optional() }),
  output: z.object({ file: z.string(), scope: z.string() }),
  hints: { openWorldHint: false },
  async run(request, { kit }: KitContext) {
    const { file, scope } = await deleteMemory(kit.memory, request.file, request.scope);
    const text = `Deleted ${memoryUri({ file, scope })}. \`${kitbag("memory restore")} ${typedWord(file)}\` brings it back.`;
    return { text, data: { file, scope } };
  },
});
