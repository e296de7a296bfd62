import type { CallToolRequestParams, Tool as McpTool } from "@modelcontextprotocol/server";
import { KitbagError, messageOf } from "../shared/base/errors.ts";
import type { JsonObject } from "../shared/base/json.ts";
import { log } from "../shared/base/log.ts";
import { paragraphs } from "../shared/base/text/lines.ts";
import { didYouMean } from "../shared/base/text/near-names.ts";
import { withCaller } from "../shared/library/caller.ts";
import type { Catalog } from "../shared/library/catalog.ts";
import type { Client } from "../shared/mcp/capabilities.ts";
import { listedUnder } from "../shared/mcp/gated-results.ts";
import type { Viewer } from "../shared/mcp/page-views.ts";
import { toMcpResult, toMcpTool } from "../shared/mcp/serve-tools.ts";
import type { Policy } from "../shared/permissions/policy.ts";
import { deleteMemoryTool } from "../shared/tools/delete-memory.ts";
import { saveMemoryTool } from "../shared/tools/save-memory.ts";
import { searchLibraryTool } from "../shared/tools/search-library.ts";
import { searchMemoryTool } from "../shared/tools/search-memory.ts";
import { spawnAgentTool } from "../shared/tools/spawn-agent.ts";
import type { Tool, ToolOutput } from "../shared/tools/tool.ts";
import { useSkillTool } from "../shared/tools/use-skill.ts";
import { manageAgentsTool } from "./agents/manage-agents.ts";
import { startRun, takeAnswer } from "./agents/waiting.ts";
import { gatedCall } from "./gated-call.ts";
import { ownGate, runsHooks } from "./own-gate.ts";
import type { PageCall } from "./page/page-tool.ts";
import { callerOf, requestPolicy } from "./request-policy.ts";
import { saveEntryTool } from "./save-entry.ts";
import type { Service } from "./service.ts";
import { viewerOf } from "./viewer.ts";

const TOOLS: Tool<PageCall>[] = [
  searchLibraryTool,
  useSkillTool,
  searchMemoryTool,
  saveMemoryTool,
  deleteMemoryTool,
  spawnAgentTool,
  manageAgentsTool,
  saveEntryTool,
];

function switchedOn<T extends Tool<never>>({ settings }: Catalog, tools: T[]): T[] {
  return tools.filter(({ needs }) => !needs || settings.features[needs]);
}

/** The model's tools, and those that the person uses through the page. */
async function toolsOf(catalog: Catalog, viewer?: Viewer): Promise<Record<"forModel" | "forPage", Tool<PageCall>[]>> {
  if (!viewer) return { forModel: switchedOn(catalog, TOOLS), forPage: [] };
  const { PAGE_TOOLS, showTool } = await import("./page/tools.ts");
  return {
    forModel: viewer === "app" ? switchedOn(catalog, [...TOOLS, showTool]) : [],
    forPage: switchedOn(catalog, PAGE_TOOLS[viewer]),
  };
}

export async function toolsForHost(service: Service, client: Client): Promise<McpTool[]> {
  const viewer = viewerOf(service, client);
  const { forModel, forPage } = await toolsOf(service.catalog, viewer);
  const { catalog, briefing } = service;
  const listed = [...forModel, ...forPage].map((tool) => toMcpTool(tool, catalog, briefing));
  const tools = runsHooks(service) ? listedUnder(await ownGate(service), listed) : listed;
  return viewer ? tools.map((await import("./page/tools.ts")).withPage) : tools;
}

/** An unknown tool is a protocol error. Whatever goes wrong in a known one is an error result that the model sees. */
export async function callTool(
  service: Service,
  from: Client,
  { name, arguments: input = {} }: CallToolRequestParams,
): Promise<ReturnType<typeof toMcpResult>> {
  const call = hostCall(service, from);
  const { forModel, forPage } = await toolsOf(call.catalog, call.viewer);
  const tool = [...forModel, ...forPage].find((candidate) => candidate.name === name);
  if (!tool) {
    const names = forModel.map((known) => known.name);
    const near = didYouMean(name, names, "List the tools to see what there is.");
    throw new KitbagError(`There is no tool named "${name.slice(0, 200)}" on this server. ${near}`);
  }
  const failure = (error: unknown): ToolOutput => {
    const isExpected = error instanceof KitbagError || call.signal.aborted;
    if (!isExpected) log.error(`${name}: ${error instanceof Error ? error.stack : error}`);
    return { text: messageOf(error), isError: true };
  };
  const run = async (given: JsonObject): Promise<ToolOutput> => {
    try {
      return await (takeAnswer(call) ?? tool.run(given, call));
    } catch (error) {
      return failure(error);
    }
  };
  // The gate is for what a model does. A click in the page is the person's own act.
  if (forPage.includes(tool)) return toMcpResult(await run(input));
  const gate = await ownGate(service);
  const forCall = { ...gate, policy: withCaller(gate.policy, call.caller), signal: call.signal };
  return gatedCall(forCall, call, tool, input, run).catch((error) => toMcpResult(failure(error)));
}

function hostCall(service: Service, from: Client): PageCall {
  const { kit, catalog, invited } = service;
  const call: PageCall = {
    ...from,
    service,
    kit,
    catalog,
    invited,
    caller: callerOf(service, from.request._meta),
    viewer: viewerOf(service, from),
    signal: from.request.signal,
    // Few tools need this, and it reads the disk.
    get policy(): Policy {
      return requestPolicy(catalog, call.caller);
    },
    runs: () => service.runs(),
    seesEveryProject: service.options.host?.startsIn === "anywhere",
    mayDelegate: catalog.settings.features.agents,
    delegate: (delegation) => startRun(call, delegation),
    async prompt(name, args) {
      const { messages } = await (await import("./get-prompt.ts")).getPrompt(service, name, { args }, from.request);
      return paragraphs(...messages.map(({ content }) => content.type === "text" && content.text));
    },
  };
  return call;
}
