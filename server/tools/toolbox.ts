import type { CallToolRequestParams, Tool } from "@modelcontextprotocol/server";
import { KitbagError, messageOf } from "../../shared/errors.ts";
import type { Catalog } from "../../shared/library/catalog.ts";
import { log } from "../../shared/log.ts";
import { memoise } from "../../shared/memoise.ts";
import { didYouMean } from "../../shared/text/near-names.ts";
import { parseInput, toJsonSchema } from "../../shared/tools/schemas.ts";
import { deleteMemoryTool } from "./delete-memory.ts";
import { manageAgentsTool } from "./manage-agents.ts";
import { takeAnswer } from "./run-reply.ts";
import { saveMemoryTool } from "./save-memory.ts";
import { searchLibraryTool } from "./search-library.ts";
import { searchMemoryTool } from "./search-memory.ts";
import { spawnAgentTool } from "./spawn-agent.ts";
import { type Call, describeTool, reply, type ServerTool, type ToolReply } from "./tool.ts";
import { useSkillTool } from "./use-skill.ts";

const TOOLS: ServerTool[] = [
  searchLibraryTool,
  useSkillTool,
  searchMemoryTool,
  saveMemoryTool,
  deleteMemoryTool,
  spawnAgentTool,
  manageAgentsTool,
];

const schemaOf = memoise(toJsonSchema);

function offeredTools({ settings }: Catalog): ServerTool[] {
  return TOOLS.filter(({ needs }) => !needs || settings.features[needs]);
}

export function listTools(catalog: Catalog): Tool[] {
  return offeredTools(catalog).map((tool) => {
    const { input, ...named } = describeTool(tool, catalog);
    return {
      ...named,
      inputSchema: schemaOf(input),
      outputSchema: tool.output && schemaOf(tool.output),
      annotations: tool.annotations,
    };
  });
}

/** An unknown tool is a protocol error. Whatever goes wrong in a known one is an error result that the model sees. */
export async function callTool(call: Call, { name, arguments: input = {} }: CallToolRequestParams): Promise<ToolReply> {
  const tools = offeredTools(call.service.catalog);
  const tool = tools.find((candidate) => candidate.name === name);
  if (!tool) {
    const near = didYouMean(
      name,
      tools.map((known) => known.name),
      "List the tools to see what there is.",
    );
    throw new KitbagError(`There is no tool named "${name.slice(0, 200)}" on this server. ${near}`);
  }
  try {
    return await (takeAnswer(call) ?? tool.run(parseInput(name, tool.input, input), call));
  } catch (error) {
    const isExpected = error instanceof KitbagError || call.context.mcpReq.signal.aborted;
    if (!isExpected) log.error(`${name}: ${error instanceof Error ? error.stack : error}`);
    return { ...reply(messageOf(error)), isError: true };
  }
}
