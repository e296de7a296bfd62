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
  /** The last `keep` messages stay, after the summary. */
  | { type: "summary"; text: string; keep?: number }
  /** The API refused something in these messages, so it is no longer sent. */
  | { type: "withdrawal"; from: number; to: number; onlyImages?: boolean }
  | { type: "file"; path: string; digest: string };

export const NO_ANSWER = "[No answer was given.]";
export const WITHDRAWN = "[This was withdrawn, because the API refused it.]";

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
  /** The tokens of the last request, as the API counted them, and the number of messages in it. */
  measured: { tokens: number; messages: number } | undefined;
  #binding: string | undefined;
  #files = new Map<string, string>();

  constructor(private readonly journal?: Journal) {
    for (const record of journal?.read() ?? []) this.#apply(record as JsonObject & Entry);
  }

  /** The system prompt is set once. */
  start(text: string): void {
    if (this.system === undefined) this.#add({ type: "system", text });
  }

  addUser(blocks: ContentBlockParam[]): void {
    const last = this.messages.at(-1);
    if (last?.role === "user") this.addAssistant(textBlocks([NO_ANSWER]));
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
  compact(text: string, keep = 0): void {
    this.#add({ type: "summary", text, keep });
  }

  withdraw(from: number, to: number, onlyImages = false): void {
    this.#add({ type: "withdrawal", from, to, onlyImages });
  }

  measure(tokens: number): void {
    this.measured = { tokens, messages: this.messages.length };
  }

  digestOf(path: string): string | undefined {
    return this.#files.get(path);
  }

  noteFile(path: string, digest: string): void {
    if (this.#files.get(path) !== digest) this.#add({ type: "file", path, digest });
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
      case "file":
        this.#files.set(entry.path, entry.digest);
        return;
      case "withdrawal": {
        const withdrawn = (message: Message, at: number): Message =>
          at >= entry.from && at < entry.to ? withdraw(message, entry.onlyImages) : message;
        this.measured = undefined;
        this.messages = this.messages.map(withdrawn).map(withoutThinking);
        return;
      }
      case "summary": {
        const kept = entry.keep ? this.messages.slice(-entry.keep).map(withoutThinking) : [];
        this.seen.clear();
        this.measured = undefined;
        this.messages = [
          { role: "user", content: textBlocks([`This is a summary of our conversation so far:\n\n${entry.text}`]) },
          ...(kept[0]?.role === "assistant"
            ? []
            : [{ role: "assistant", content: textBlocks(["Understood."]) } as const]),
          ...kept,
        ];
      }
    }
  }
}

/** Calls and their results keep their ids, so that each still has its other half. */
function withdraw({ role, content }: Message, onlyImages = false): Message {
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

function withoutThinking({ role, content }: Message): Message {
  const kept = content.filter(({ type }) => type !== "thinking" && type !== "redacted_thinking");
  return { role, content: kept.length > 0 ? kept : textBlocks([NO_ANSWER]) };
}
