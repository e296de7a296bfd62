import {
  type CallToolResult,
  type InputRequiredResult,
  inputRequired,
  type Tool as McpTool,
} from "@modelcontextprotocol/server";
import type { Catalog } from "../library/catalog.ts";
import { FORBIDS_META } from "../library/turn-settings.ts";
import { toJsonSchema } from "../tools/schemas.ts";
import { describeTool, type LibraryTexts, schemaOf, type Tool, type ToolOutput } from "../tools/tool.ts";

/** A tool as an MCP client lists it. */
export function toMcpTool(tool: Tool<never>, catalog: Catalog, texts?: LibraryTexts): McpTool {
  return {
    name: tool.name,
    description: describeTool(tool, catalog, texts),
    inputSchema: schemaOf(tool, catalog),
    outputSchema: tool.output && toJsonSchema(tool.output),
    // With no hint, the protocol takes a tool to write, to destroy and to reach outside.
    annotations: tool.readOnly ? { readOnlyHint: true, ...tool.hints } : tool.hints,
  };
}

export function toMcpResult(output: ToolOutput): CallToolResult | InputRequiredResult {
  const { text, data, note, images = [], resource, isError, question, forbids = [] } = output;
  if (question) {
    const { message, fields: properties, required } = question.form;
    const approval = inputRequired.elicit({ message, requestedSchema: { type: "object", properties, required } });
    return inputRequired({ inputRequests: { approval }, requestState: question.token });
  }
  return {
    content: [
      { type: "text", text },
      ...images.map((image) => ({ type: "image", ...image }) as const),
      ...(resource ? [{ type: "resource", resource } as const] : []),
    ],
    structuredContent: data && note ? { ...data, note } : data,
    isError,
    _meta: forbids.length > 0 ? { [FORBIDS_META]: forbids } : output.meta,
  };
}
