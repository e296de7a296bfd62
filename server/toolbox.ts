import type { CallToolRequestParams, Tool as McpTool } from "@modelcontextprotocol/server";
import { KitbagError, messageOf } from "../shared/errors.ts";
import type { JsonObject } from "../shared/json.ts";
import type { Catalog } from "../shared/library/catalog.ts";
import { log } from "../shared/log.ts";
import { toMcpResult, toMcpTool } from "../shared/mcp/serve-tools.ts";
import type { Policy } from "../shared/permissions/policy.ts";
import { didYouMean } from "../shared/text/near-names.ts";
import { deleteMemoryTool } from "../shared/tools/delete-memory.ts";
import { saveMemoryTool } from "../shared/tools/save-memory.ts";
import { searchLibraryTool } from "../shared/tools/search-library.ts";
import { searchMemoryTool } from "../shared/tools/search-memory.ts";
import { spawnAgentTool } from "../shared/tools/spawn-agent.ts";
import type { Tool, ToolOutput } from "../shared/tools/tool.ts";
import { useSkillTool } from "../shared/tools/use-skill.ts";
import { manageAgentsTool } from "./agents/manage-agents.ts";
import { type HostCall, startRun, takeAnswer } from "./agents/waiting.ts";
import { ownGuard } from "./own-hooks.ts";
import { callerOf, requestPolicy } from "./request-policy.ts";
import type { Service } from "./service.ts";

const TOOLS: Tool<HostCall>[] = [
  searchLibraryTool,
  useSkillTool,
  searchMemoryTool,
  saveMemoryTool,
  deleteMemoryTool,
  spawnAgentTool,
  manageAgentsTool,
];

function offeredTools({ settings }: Catalog): Tool<HostCall>[] {
  return TOOLS.filter(({ needs }) => !needs || settings.features[needs]);
}

export function listTools(catalog: Catalog): McpTool[] {
  return offeredTools(catalog).map((tool) => toMcpTool(tool, catalog));
}

/** A host refuses a result that lacks its declared structure, so while a hook could change one, none is declared. */
export async function toolsForHost(service: Service): Promise<McpTool[]> {
  const tools = listTools(service.catalog);
  return (await ownGuard(service))?.has("post_tool")
    ? tools.map((tool) => ({ ...tool, outputSchema: undefined }))
    : tools;
}

/** An unknown tool is a protocol error. Whatever goes wrong in a known one is an error result that the model sees. */
export async function callTool(
  service: Service,
  from: Pick<HostCall, "server" | "request">,
  { name, arguments: input = {} }: CallToolRequestParams,
): Promise<ReturnType<typeof toMcpResult>> {
  const tools = offeredTools(service.catalog);
  const tool = tools.find((candidate) => candidate.name === name);
  if (!tool) {
    const names = tools.map((known) => known.name);
    const near = didYouMean(name, names, "List the tools to see what there is.");
    throw new KitbagError(`There is no tool named "${name.slice(0, 200)}" on this server. ${near}`);
  }
  const call = hostCall(service, from);
  const run = async (given: JsonObject): Promise<ToolOutput> => {
    try {
      return await (takeAnswer(call) ?? tool.run(given, call));
    } catch (error) {
      const isExpected = error instanceof KitbagError || call.signal.aborted;
      if (!isExpected) log.error(`${name}: ${error instanceof Error ? error.stack : error}`);
      return { text: messageOf(error), isError: true };
    }
  };
  const guard = ownGuard(service);
  if (!guard) return toMcpResult(await run(input));
  return (await import("./hooked-call.ts")).hookedCall(await guard, call, name, input, run);
}

function hostCall(service: Service, from: Pick<HostCall, "server" | "request">): HostCall {
  const { kit, catalog, invited } = service;
  const call: HostCall = {
    ...from,
    kit,
    catalog,
    invited,
    caller: callerOf(service, from.request._meta),
    signal: from.request.signal,
    // Few tools need this, and it reads the disk.
    get policy(): Policy {
      return requestPolicy(catalog, call.caller);
    },
    runs: () => service.runs(),
    mayDelegate: catalog.settings.features.agents,
    delegate: (delegation) => startRun(call, delegation),
  };
  return call;
}
