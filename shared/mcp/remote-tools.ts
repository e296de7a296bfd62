import { createHash } from "node:crypto";
import { KitbagError } from "../errors.ts";
import type { JsonObject } from "../json.ts";
import { IMAGE_TYPES, type Tool, type ToolOutput } from "../tools/tool.ts";
import {
  type CallToolResult,
  type Connection,
  type ContentBlock,
  type McpTool,
  mcpMessage,
  PATIENT,
} from "./connection.ts";
import { mcpToolName } from "./tool-name.ts";

const LONGEST_NAME = 64;

/** A server's tools as tools of the loop. Each needs a rule or approval, whatever the server says of it. */
export function toolsOf(connection: Connection): Tool[] {
  return connection.tools.map((tool) => {
    const fullName = mcpToolName(connection.name, tool.name);
    // The API takes 64 characters, and two names must not become one when odd characters are replaced.
    const isFit = fullName.length <= LONGEST_NAME && fullName.endsWith(tool.name);
    const digest = createHash("sha256").update(`${connection.name} ${tool.name}`).digest("hex").slice(0, 8);
    const name = isFit ? fullName : `${fullName.slice(0, LONGEST_NAME - 9)}_${digest}`;
    return adaptTool(connection, tool, { name, aliases: [fullName], access: () => ({ tool: fullName }) });
  });
}

interface Adaptation extends Pick<Tool, "name" | "aliases" | "access"> {
  onResult?(result: CallToolResult): void;
}

export function adaptTool(connection: Connection, tool: McpTool, { onResult, ...own }: Adaptation): Tool {
  return {
    ...own,
    description: tool.description ?? "",
    schema: tool.inputSchema,
    readOnly: tool.annotations?.readOnlyHint === true,
    async run(input, { signal }) {
      const result = await callTool(connection, tool.name, input, signal);
      onResult?.(result);
      return toOutput(result);
    },
  };
}

export async function callTool(
  { client }: Connection,
  name: string,
  input: JsonObject,
  turn?: AbortSignal,
): Promise<CallToolResult> {
  // The SDK never takes its listener off a signal, and would cancel finished calls when the turn is stopped.
  const call = new AbortController();
  const cancel = (): void => call.abort(turn?.reason);
  turn?.throwIfAborted();
  turn?.addEventListener("abort", cancel);
  try {
    return (await client.callTool({ name, arguments: input }, undefined, {
      ...PATIENT,
      signal: call.signal,
    })) as CallToolResult;
  } catch (error) {
    throw new KitbagError(mcpMessage(error));
  } finally {
    turn?.removeEventListener("abort", cancel);
  }
}

export function toOutput({ content, structuredContent, isError }: CallToolResult): ToolOutput {
  const images = content.flatMap((block) => {
    const mimeType = IMAGE_TYPES.find((type) => block.type === "image" && type === block.mimeType);
    return mimeType && block.type === "image" ? { mimeType, data: block.data } : [];
  });
  return { text: content.map(blockText).join("\n") || JSON.stringify(structuredContent ?? ""), images, isError };
}

export function blockText(block: ContentBlock): string {
  if (block.type === "text") return block.text;
  if (block.type === "resource")
    return "text" in block.resource ? block.resource.text : `[Binary resource ${block.resource.uri}]`;
  return block.type === "resource_link" ? `[Resource ${block.uri}]` : `[${block.mimeType}]`;
}
