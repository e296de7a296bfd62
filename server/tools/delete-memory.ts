import * as z from "zod";
import { MEMORY_SCOPES, memoryUri } from "../../shared/memory/kinds.ts";
import { shellWord } from "../../shared/text/shell-quote.ts";
import { defineServerTool, reply } from "./tool.ts";

export const deleteMemoryTool = defineServerTool({
  name: "delete_memory",
  description: "Move a memory to the trash, by its file name.",
  needs: "memoryWrites",
  input: z.object({ file: z.string(), scope: z.enum(MEMORY_SCOPES).optional() }),
  output: z.object({ file: z.string(), scope: z.string() }),
  annotations: { readOnlyHint: false, destructiveHint: true, openWorldHint: false },
  async run(request, { service }) {
    const { deleteMemory } = await import("../../shared/memory/writes.ts");
    const { file, scope } = await deleteMemory(service.kit.memory, request.file, request.scope);
    return reply(
      `Deleted ${memoryUri({ file, scope })}. \`kitbag memory restore ${shellWord(file)}\` brings it back.`,
      { file, scope },
    );
  },
});
