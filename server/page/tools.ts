import type { Tool as McpTool } from "@modelcontextprotocol/server";
import * as z from "zod";
import { VIEWS, type Viewer } from "../../shared/mcp/page-views.ts";
import { defineTool, type Tool } from "../../shared/tools/tool.ts";
import { runsTool, STEERING_TOOLS } from "./agents.ts";
import { PAGE_URI } from "./document.ts";
import { hooksTool } from "./hooks.ts";
import { LIBRARY_TOOLS, promptTool } from "./library.ts";
import { MEMORY_TOOLS } from "./memory.ts";
import type { PageCall } from "./page-tool.ts";

export const showTool: Tool<PageCall> = defineTool({
  name: "show_kitbag",
  description: "Show the user their library, memories, agent runs and hooks.",
  readOnly: true,
  hints: { openWorldHint: false },
  input: z.object({ view: z.enum(VIEWS).optional() }),
  run: () => "The user now sees Kitbag's page.",
});

const EVERYWHERE = [...LIBRARY_TOOLS, ...MEMORY_TOOLS, runsTool, hooksTool];

/** A browser has no conversation to send to, and the runs that it watches are other servers'. */
export const PAGE_TOOLS: Record<Viewer, Tool<PageCall>[]> = {
  app: [...EVERYWHERE, promptTool, ...STEERING_TOOLS],
  browser: EVERYWHERE,
};

/** Tells a host which tools have the page as their view, and which are the page's alone. */
export function withPage(tool: McpTool): McpTool {
  if (PAGE_TOOLS.app.some(({ name }) => name === tool.name)) return { ...tool, _meta: { ui: { visibility: ["app"] } } };
  if (tool.name !== showTool.name && tool.name !== "spawn_agent") return tool;
  // Early hosts know only the flat key.
  return { ...tool, _meta: { ui: { resourceUri: PAGE_URI }, "ui/resourceUri": PAGE_URI } };
}
