import { ContentBlockSchema } from "@modelcontextprotocol/sdk/types.js";
import { asList, asObject, asString, asStrings, isObject, type JsonObject } from "../base/json.ts";
import { sha256 } from "../base/text/hashes.ts";
import { FORBIDS_META } from "../library/turn-settings.ts";
import { mcpToolName } from "../permissions/known-tools.ts";
import type { Tool, ToolOutput } from "../tools/tool.ts";
import { type CallToolResult, type Connection, type ContentBlock, type McpTool, PATIENT } from "./connection.ts";

const LONGEST_NAME = 64;

/** A server's tools as tools of the loop. Each needs a rule or approval, whatever the server says of it. */
export function toolsOf(connection: Connection): Tool[] {
  return connection.tools.map((tool) => {
    const fullName = mcpToolName(connection.name, tool.name);
    // The API takes 64 characters, and two names must not become one when odd characters are replaced.
    const isFit = fullName.length <= LONGEST_NAME && fullName.endsWith(tool.name);
    const digest = sha256(`${connection.name} ${tool.name}`, 8);
    const name = isFit ? fullName : `${fullName.slice(0, LONGEST_NAME - 9)}_${digest}`;
    return adaptTool(connection, tool, { name, aliases: [fullName], access: () => ({ tool: fullName }) });
  });
}

interface Adaptation extends Pick<Tool, "name" | "aliases" | "access"> {
  /** Given for Kitbag's own server, which alone has a say in the turn. */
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
      return { ...toOutput(result), forbids: onResult && asStrings(result._meta?.[FORBIDS_META]) };
    },
  };
}

export async function callTool(
  connection: Connection,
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
    const result = await connection.request(
      "tools/call",
      { name, arguments: input },
      { ...PATIENT, signal: call.signal },
    );
    const structuredContent = isObject(result.structuredContent) ? result.structuredContent : undefined;
    return {
      content: blocksIn(result.content),
      structuredContent,
      isError: result.isError === true,
      _meta: asObject(result._meta),
    };
  } finally {
    turn?.removeEventListener("abort", cancel);
  }
}

export function toOutput({ content, structuredContent, isError }: CallToolResult): ToolOutput {
  const images = content.filter((block) => block.type === "image");
  const text = content.map(blockText).join("\n") || JSON.stringify(structuredContent ?? "");
  return { text, images, isError, data: structuredContent, response: content };
}

/** A block of a shape that is not known is passed on as its JSON. */
export function blocksIn(content: unknown): ContentBlock[] {
  return asList(content).map((block): ContentBlock => {
    const { type, text, data, mimeType } = asObject(block);
    if (type === "image" && typeof data === "string") return { type, data, mimeType: asString(mimeType) ?? "image" };
    return (
      ContentBlockSchema.safeParse(block).data ?? {
        type: "text",
        text: asString(text ?? block) ?? JSON.stringify(block),
      }
    );
  });
}

export function blockText(block: ContentBlock): string {
  if (block.type === "text") return block.text;
  if (block.type === "resource")
    return "text" in block.resource ? block.resource.text : `[Binary resource ${block.resource.uri}]`;
  return block.type === "resource_link" ? `[Resource ${block.uri}]` : `[${block.mimeType}]`;
}
