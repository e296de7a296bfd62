import { randomUUID } from "node:crypto";
import type { ContentBlockParam, ToolResultBlockParam } from "@anthropic-ai/sdk/resources/messages";
import type { Journal } from "../base/files/journal.ts";
import type { JsonObject } from "../base/json.ts";
import { sha256 } from "../base/text/hashes.ts";
import { type Message, NO_ANSWER, textBlocks, withdraw, withoutThinking } from "./messages.ts";
import type { Usage } from "./usage.ts";

type Entry =
  | { type: "system"; text: string }
  /** Hooks read these lines, so they have Claude Code's shape. In version 1 their type was `message`. */
  | { type: Message["role"] | "message"; message: Message; uuid?: string }
  | { type: "checkpoint"; promptId: string; typed: string }
  | { type: "rewind"; promptId: string }
  | { type: "runner"; name: string; session: string; counted?: Usage }
  | { type: "binding"; digest: string }
  /** The last `keep` messages stay, after the summary. */
  | { type: "summary"; text: string; keep?: number }
  /** The API refused something in these messages, so it is no longer sent. */
  | { type: "withdrawal"; from: number; to: number; onlyImages?: boolean }
  | { type: "file"; path: string; digest: string };

/** The moment before a message of the person. */
export interface Checkpoint {
  promptId: string;
  typed: string;
}

/** A conversation that only grows, and that the API accepts wherever it was interrupted. */
export class History {
  system: string | undefined;
  messages: Message[] = [];
  /** The rules with `paths`, and the memories, that the model has been given. */
  readonly seen = new Set<string>();
  /** The tokens of the last request, as the API counted them, and the number of messages in it. */
  measured: { tokens: number; messages: number } | undefined;
  /** The ids of the teammates' messages that are in it. The one line that holds a message also marks it as delivered. */
  readonly received = new Set<string>();
  /** Context that goes with the next request. */
  readonly waiting: string[] = [];
  readonly checkpoints: (Checkpoint & { restore(): void })[] = [];
  /** A runner's own id for this conversation, by which it resumes, and the tokens that it has reported so far. */
  runner: { name: string; session: string; counted?: Usage } | undefined;
  onMessage: ((message: Message) => void) | undefined;
  #binding: string | undefined;
  #files = new Map<string, string>();
  #lastUuid: string | null = null;

  constructor(
    private readonly journal?: Journal,
    private readonly place?: { sessionId: string; cwd: string },
  ) {
    for (const record of journal?.read() ?? []) this.#apply(record as JsonObject & Entry);
  }

  start(text: string): void {
    if (this.system !== text) this.#add({ type: "system", text });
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
    this.#addMessage({ role: "user", content: [...unanswered, ...blocks] });
  }

  addAssistant(blocks: ContentBlockParam[]): void {
    const content = blocks.filter((block) => block.type !== "text" || block.text.trim() !== "");
    if (content.length > 0) this.#addMessage({ role: "assistant", content });
  }

  mark(checkpoint: Checkpoint): void {
    this.#add({ type: "checkpoint", ...checkpoint });
  }

  /** Goes back to a checkpoint. The journal keeps what came after. */
  rewind(promptId: string): void {
    this.#add({ type: "rewind", promptId });
  }

  /** Thinking is bound to the model, the system prompt and the tools. When those change, it has to go. */
  bind(prefix: unknown): void {
    const digest = sha256(JSON.stringify(prefix), 16);
    if (digest !== this.#binding) this.#add({ type: "binding", digest });
  }

  /** Starts again from a summary. The journal keeps what came before. */
  compact(text: string, keep = 0): void {
    this.#add({ type: "summary", text, keep });
  }

  withdraw(from: number, to: number, onlyImages = false): void {
    this.#add({ type: "withdrawal", from, to, onlyImages });
  }

  noteRunner(name: string, session: string, counted?: Usage): void {
    if (counted || this.runner?.session !== session) this.#add({ type: "runner", name, session, counted });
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

  #addMessage(message: Message): void {
    const stamp = {
      uuid: randomUUID(),
      parentUuid: this.#lastUuid,
      timestamp: new Date().toISOString(),
      ...this.place,
    };
    this.#add({ type: message.role, message, ...stamp });
    this.onMessage?.(message);
  }

  #restorer(): () => void {
    const kept = [[...this.messages], new Map(this.#files), this.#binding, this.#lastUuid] as const;
    const { length } = this.checkpoints;
    return () => {
      [this.messages, this.#files, this.#binding, this.#lastUuid] = [[...kept[0]], kept[1], kept[2], kept[3]];
      this.checkpoints.length = length;
      this.seen.clear();
      this.measured = undefined;
    };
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
      case "user":
      case "assistant":
      case "message":
        this.messages.push(entry.message);
        for (const block of entry.message.role === "user" ? entry.message.content : []) {
          const id = block.type === "text" && /^<teammate-message id="([\w-]+)"/.exec(block.text)?.[1];
          if (id) this.received.add(id);
        }
        this.#lastUuid = entry.uuid ?? null;
        return;
      case "checkpoint":
        this.checkpoints.push({ promptId: entry.promptId, typed: entry.typed, restore: this.#restorer() });
        return;
      case "rewind":
        this.checkpoints.find(({ promptId }) => promptId === entry.promptId)?.restore();
        return;
      case "binding":
        this.#binding = entry.digest;
        // Kitbag is asking the model itself now, so what a runner remembers is out of date.
        this.runner = undefined;
        this.messages = this.messages.map(withoutThinking);
        return;
      case "runner":
        this.runner = entry;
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
