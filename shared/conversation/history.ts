import { createHash } from "node:crypto";
import type { ContentBlockParam, TextBlockParam, ToolResultBlockParam } from "@anthropic-ai/sdk/resources/messages";
import type { JsonObject } from "../json.ts";
import type { Journal } from "./journal.ts";

export interface Message {
  role: "user" | "assistant";
  content: ContentBlockParam[];
}

type Entry =
  | { type: "system"; text: string }
  | { type: "message"; message: Message }
  | { type: "binding"; digest: string }
  | { type: "summary"; text: string };

export function textBlocks(texts: (string | undefined | false)[]): TextBlockParam[] {
  return texts.flatMap((text) => (text && text.trim() !== "" ? { type: "text", text } : []));
}

export function textOf(content: readonly { type: string; text?: string }[]): string {
  return content.map((block) => (block.type === "text" ? block.text : "")).join("");
}

/** A conversation that only grows, and that the API accepts wherever it was interrupted. */
export class History {
  system: string | undefined;
  messages: Message[] = [];
  /** The rules with `paths`, and the memories, that the model has been given. */
  readonly seen = new Set<string>();
  #binding: string | undefined;

  constructor(private readonly journal?: Journal) {
    for (const record of journal?.read() ?? []) this.#apply(record as JsonObject & Entry);
  }

  /** The system prompt is set once. */
  start(text: string): void {
    if (this.system === undefined) this.#add({ type: "system", text });
  }

  addUser(blocks: ContentBlockParam[]): void {
    const last = this.messages.at(-1);
    if (last?.role === "user") this.addAssistant(textBlocks(["[No answer was given.]"]));
    const answered = new Set(blocks.map((block) => block.type === "tool_result" && block.tool_use_id));
    const unanswered = (last?.content ?? []).flatMap((block): ToolResultBlockParam[] => {
      if (block.type !== "tool_use" || answered.has(block.id)) return [];
      return [
        {
          type: "tool_result",
          tool_use_id: block.id,
          is_error: true,
          content: "The call was interrupted. It may or may not have run.",
        },
      ];
    });
    this.#add({ type: "message", message: { role: "user", content: [...unanswered, ...blocks] } });
  }

  addAssistant(blocks: ContentBlockParam[]): void {
    const content = blocks.filter((block) => block.type !== "text" || block.text.trim() !== "");
    if (content.length > 0) this.#add({ type: "message", message: { role: "assistant", content } });
  }

  /** Thinking is bound to the model, the system prompt and the tools. When those change, it has to go. */
  bind(prefix: unknown): void {
    const digest = createHash("sha256").update(JSON.stringify(prefix)).digest("hex").slice(0, 16);
    if (digest !== this.#binding) this.#add({ type: "binding", digest });
  }

  /** Starts again from a summary. The journal keeps what came before. */
  compact(text: string): void {
    this.#add({ type: "summary", text });
  }

  #add(entry: Entry): void {
    this.journal?.append(entry);
    this.#apply(entry);
  }

  #apply(entry: Entry): void {
    switch (entry.type) {
      case "system":
        this.system = entry.text;
        return;
      case "message":
        this.messages.push(entry.message);
        return;
      case "binding":
        this.#binding = entry.digest;
        this.messages = this.messages.map(withoutThinking);
        return;
      case "summary":
        this.seen.clear();
        this.messages = [
          { role: "user", content: textBlocks([`This is a summary of our conversation so far:\n\n${entry.text}`]) },
          { role: "assistant", content: textBlocks(["Understood."]) },
        ];
    }
  }
}

function withoutThinking({ role, content }: Message): Message {
  const kept = content.filter(({ type }) => type !== "thinking" && type !== "redacted_thinking");
  return { role, content: kept.length > 0 ? kept : textBlocks(["[No answer was given.]"]) };
}
