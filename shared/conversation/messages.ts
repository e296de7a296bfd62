import type { ContentBlockParam, TextBlockParam } from "@anthropic-ai/sdk/resources/messages";
import { asObject } from "../base/json.ts";
import { clip } from "../base/text/lines.ts";

export interface Message {
  role: "user" | "assistant";
  content: ContentBlockParam[];
}

const BYTES_PER_TOKEN = 4;
const IMAGE_TOKENS = 1600;

export const NO_ANSWER = "[No answer was given.]";
export const WITHDRAWN = "[This was withdrawn, because the API refused it.]";

export function textBlocks(texts: (string | undefined | false)[]): TextBlockParam[] {
  return texts.flatMap((text) => (text && text.trim() !== "" ? { type: "text", text } : []));
}

export function textOf(content: readonly { type: string; text?: string }[]): string {
  return content.map((block) => (block.type === "text" ? block.text : "")).join("");
}

/** A rough count for any part of a request. */
export function tokensIn(content: string | object): number {
  const sized = (_: string, value: unknown): unknown =>
    asObject(value).type === "image" ? "x".repeat(IMAGE_TOKENS * BYTES_PER_TOKEN) : value;
  return Buffer.byteLength(typeof content === "string" ? content : JSON.stringify(content, sized)) / BYTES_PER_TOKEN;
}

/** Calls and their results keep their ids, so that each still has its other half. */
export function withdraw({ role, content }: Message, onlyImages = false): Message {
  const note = { type: "text", text: WITHDRAWN } as const;
  const replace = (block: ContentBlockParam): ContentBlockParam => {
    if (block.type === "tool_result" && onlyImages && Array.isArray(block.content))
      return {
        ...block,
        content: block.content.map((part) =>
          part.type === "image" ? { ...note, text: "[The API refused an image here.]" } : part,
        ),
      };
    if (onlyImages || (block.type === "text" && block.text === NO_ANSWER)) return block;
    if (block.type === "tool_result") return { ...block, content: WITHDRAWN, is_error: true };
    return block.type === "tool_use" ? { ...block, input: {} } : note;
  };
  return { role, content: content.map(replace) };
}

export function withoutThinking({ role, content }: Message): Message {
  const kept = content.filter(({ type }) => type !== "thinking" && type !== "redacted_thinking");
  return { role, content: kept.length > 0 ? kept : textBlocks([NO_ANSWER]) };
}

/** The conversation as text, with long calls and results cut. */
export function transcript(messages: Message[]): string {
  const lines = messages.flatMap(({ role, content }) =>
    content.flatMap((block) => {
      if (block.type === "text") return `${role}: ${block.text}`;
      if (block.type === "tool_use") return `call: ${block.name} ${clip(JSON.stringify(block.input), 500)}`;
      if (block.type !== "tool_result") return [];
      return `result: ${clip(typeof block.content === "string" ? block.content : textOf(block.content ?? []), 1000)}`;
    }),
  );
  return lines.join("\n");
}
