import {
  type CallToolResult,
  type InputRequiredResult,
  inputRequired,
  type Tool as McpTool,
} from "@modelcontextprotocol/server";
import type { Catalog } from "../library/catalog.ts";
import { toJsonSchema } from "../tools/schemas.ts";
import { describeTool, type Tool, type ToolOutput } from "../tools/tool.ts";

/** A tool as an MCP client lists it. */
export function toMcpTool(tool: Tool<never>, catalog: Catalog): McpTool {
  return {
    name: tool.name,
    description: describeTool(tool, catalog),
    inputSchema: tool.schema,
    outputSchema: tool.output && toJsonSchema(tool.output),
    annotations: { readOnlyHint: tool.readOnly === true, ...tool.hints },
  };
}

export function toMcpResult(output: ToolOutput): CallToolResult | InputRequiredResult {
  const { text, data, images = [], resource, isError, question } = output;
  if (question) {
    const always = { type: "boolean", title: "Always", description: question.always, default: false } as const;
    const properties: Record<string, typeof always> = question.always ? { always } : {};
    const approval = inputRequired.elicit({ message: text, requestedSchema: { type: "object", properties } });
    return inputRequired({ inputRequests: { approval }, requestState: question.token });
  }
  return {
    content: [
      { type: "text", text },
      ...images.map((image) => ({ type: "image", ...image }) as const),
      ...(resource ? [{ type: "resource", resource } as const] : []),
    ],
    structuredContent: data,
    isError,
  };
}
