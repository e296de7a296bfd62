import type { Tool as ApiTool, ToolResultBlockParam } from "@anthropic-ai/sdk/resources/messages";
import { clip } from "../base/text/lines.ts";
import type { Catalog } from "../library/catalog.ts";
import { describeTool, schemaOf, type Tool, type ToolOutput } from "../tools/tool.ts";
import { imageFitter } from "./fit-images.ts";
import { fitSchema } from "./fit-schema.ts";
import { textBlocks } from "./messages.ts";

const LONGEST_RESULT = 300_000;

/** A tool as the model's API takes it. */
export function toApiTool(tool: Tool, catalog: Catalog): ApiTool {
  return {
    name: tool.name,
    description: describeTool(tool, catalog),
    input_schema: fitSchema(schemaOf(tool, catalog)),
  };
}

export function toApiResult(id: string, { text, images = [], isError }: ToolOutput): ToolResultBlockParam {
  const bounded = text.length > LONGEST_RESULT ? `${clip(text, LONGEST_RESULT)}\n[The result is cut here.]` : text;
  const content = bounded.trim() === "" ? "(no output)" : bounded;
  // The type is set from the bytes, and what the API would refuse becomes a note.
  const pictures = images.map(({ data }) =>
    imageFitter()({ type: "image", source: { type: "base64", media_type: "image/png", data } }),
  );
  return {
    type: "tool_result",
    tool_use_id: id,
    content: pictures.length > 0 ? [...textBlocks([content]), ...pictures] : content,
    ...(isError && { is_error: true }),
  };
}
