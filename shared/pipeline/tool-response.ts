// The shapes of `tool_response`, which hooks in Claude Code's form are given and may answer in.

import { asObject, asString, type JsonObject, parseObject } from "../base/json.ts";

export function bashResponse(stdout: string): JsonObject {
  return { stdout, stderr: "", interrupted: false, isImage: false };
}

export function readResponse(filePath: unknown, content: string, lines?: JsonObject): JsonObject {
  return { type: "text", file: { filePath, content, ...lines } };
}

export function writeResponse(filePath: unknown, content: unknown): JsonObject {
  return { filePath, content };
}

export function editResponse(filePath: unknown, oldString: unknown, newString: unknown): JsonObject {
  return { filePath, oldString, newString };
}

export function blocksResponse(text: string): JsonObject[] {
  return [{ type: "text", text }];
}

/** As much of a tool's response as its input and the text of its result can fill. */
export function responseFromText(tool: string, input: JsonObject, text: string): unknown {
  if (tool === "Bash") return bashResponse(text.trimEnd());
  if (tool === "Read") return readResponse(input.file_path, text);
  if (tool === "Write") return writeResponse(input.file_path, input.content);
  if (tool === "Edit") return editResponse(input.file_path, input.old_string, input.new_string);
  return tool.startsWith("mcp__") ? blocksResponse(text) : undefined;
}

/** The text that a model gets for a response of any of these shapes. */
export function responseText(response: unknown): string {
  if (typeof response === "string") return response;
  const { stdout, stderr, file, content, result, filenames } = asObject(response);
  const blocks = Array.isArray(response) ? response : content;
  if (Array.isArray(blocks) && blocks.every((block) => asObject(block).type === "text")) return resultText(blocks);
  if (typeof stdout === "string") return [stdout, asString(stderr)].filter(Boolean).join("\n");
  const names = Array.isArray(filenames) ? (asString(content) ?? filenames.join("\n")) : undefined;
  return asString(asObject(file).content ?? result) ?? names ?? JSON.stringify(response);
}

/** The text of a result, which may be a string, a list of parts, or MCP's result. */
export function resultText(result: unknown): string {
  const parts = Array.isArray(result) ? result : asObject(result).content;
  if (Array.isArray(parts)) return parts.flatMap((part) => asString(asObject(part).text ?? part) ?? []).join("\n");
  return asString(result) ?? JSON.stringify(result ?? "");
}

/** The response with other text in it. Claude Code takes a new result only in the shape of the old one. */
export function withResponseText(response: unknown, text: string): unknown {
  const old = asObject(response);
  if ("stdout" in old) return { ...old, stdout: text, stderr: "" };
  if ("file" in old) return { ...old, file: { ...asObject(old.file), content: text } };
  if ("content" in old) return { ...old, content: Array.isArray(old.content) ? blocksResponse(text) : text };
  return Array.isArray(response) ? blocksResponse(text) : (parseObject(text) ?? text);
}

/** Whether a response holds nothing but its text, so that replacing the text leaves no copy of it behind. */
export function holdsOnlyText(response: unknown): boolean {
  return Array.isArray(response) || "stdout" in asObject(response);
}
