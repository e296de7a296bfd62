import type { Tool as McpTool } from "@modelcontextprotocol/server";
import * as z from "zod";
import { VIEWS, type Viewer } from "../../shared/mcp/page-views.ts";
import { defineTool, type Tool } from "../../shared/tools/tool.ts";
import { answerTool, confirmTool, runsTool, stopTool } from "./agents.ts";
import { CHANGING_TOOLS } from "./changes.ts";
import { PAGE_URI } from "./document.ts";
import { hooksTool } from "./hooks.ts";
import { LIBRARY_TOOLS, promptTool } from "./library.ts";
import { MEMORY_TOOLS } from "./memory.ts";
import { overviewTool } from "./overview.ts";
import type { PageCall } from "./page-tool.ts";

export const showTool: Tool<PageCall> = defineTool({
  name: "show_kitbag",
  description: "Show the user their library, memories, agent runs and hooks.",
  readOnly: true,
  hints: { openWorldHint: false },
  input: z.object({ view: z.enum(VIEWS).optional() }),
  run: () => "The user now sees Kitbag's page.",
});

const EVERYWHERE = [
  ...LIBRARY_TOOLS,
  ...MEMORY_TOOLS,
  ...CHANGING_TOOLS,
  overviewTool,
  runsTool,
  confirmTool,
  hooksTool,
];

/** A browser has no conversation to send to, and the runs that it watches are other servers'. */
export const PAGE_TOOLS: Record<Viewer, Tool<PageCall>[]> = {
  app: [...EVERYWHERE, promptTool, stopTool, answerTool],
  browser: EVERYWHERE,
};

/** Tells a host which tools have the page as their view, and which are the page's alone. */
export function withPage(tool: McpTool): McpTool {
  if (PAGE_TOOLS.app.some(({ name }) => name === tool.name)) return { ...tool, _meta: { ui: { visibility: ["app"] } } };
  if (![showTool.name, "spawn_agent", "save_entry"].includes(tool.name)) return tool;
  // Early hosts know only the flat key.
  return { ...tool, _meta: { ui: { resourceUri: PAGE_URI }, "ui/resourceUri": PAGE_URI } };
}
