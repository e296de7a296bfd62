import type {
  CallToolResult,
  InputRequiredResult,
  Server,
  ServerContext,
  ToolAnnotations,
} from "@modelcontextprotocol/server";
import type * as z from "zod";
import type { JsonObject } from "../../shared/json.ts";
import type { Catalog } from "../../shared/library/catalog.ts";
import type { Features } from "../../shared/settings/settings.ts";
import type { Service } from "../service.ts";

export interface Call {
  service: Service;
  server: Server;
  context: ServerContext;
}

export type ToolReply = CallToolResult | InputRequiredResult;

export interface ServerTool<Input = unknown> {
  name: string;
  description: string | ((catalog: Catalog) => string);
  input: z.ZodType<Input>;
  output?: z.ZodType;
  annotations: ToolAnnotations;
  /** The tool exists only while this is switched on. */
  needs?: keyof Features;
  run(input: Input, call: Call): ToolReply | Promise<ToolReply>;
}

export function defineServerTool<Input>(tool: ServerTool<Input>): ServerTool<Input> {
  return tool;
}

export const READ_ONLY: ToolAnnotations = { readOnlyHint: true, openWorldHint: false };

export function reply(text: string, structuredContent?: JsonObject): CallToolResult {
  return { content: [{ type: "text", text }], ...(structuredContent && { structuredContent }) };
}

/** A tool's name, description and input for one catalog. */
export function describeTool<Input>(
  { name, description, input }: ServerTool<Input>,
  catalog: Catalog,
): { name: string; description: string; input: z.ZodType<Input> } {
  return { name, input, description: typeof description === "string" ? description : description(catalog) };
}
