import type { ContentBlockParam, MessageStreamParams } from "@anthropic-ai/sdk/resources/messages/messages";
import { asObject, isObject } from "../base/json.ts";
import { isClaude } from "../settings/models.ts";
import { toApiTool } from "./api-tools.ts";
import { imageFitter } from "./fit-images.ts";
import { type Message, textBlocks, tokensIn } from "./messages.ts";
import { limitsOf } from "./model-limits.ts";
import type { Turn } from "./turn.ts";

const LEAST_ROOM = 512;
const CACHED = { cache_control: { type: "ephemeral" } } as const;

/** The one place where a request is made fit for the API, wherever its content came from. */
export function fitRequest(turn: Turn, maxTokens: number): MessageStreamParams {
  const { catalog, history, effort } = turn;
  const limits = limitsOf(turn.catalog, turn.state.model);
  // `[1m]` is how Claude Code asks for a long context, and no part of an id.
  const model = turn.state.model.trim().replace(/\[1m\]$/i, "");
  const named = new Map(turn.state.tools.toReversed().map((tool) => [tool.name, tool]));
  const offered = turn.state.tools.filter(
    (tool) =>
      named.get(tool.name) === tool && !limits.refusedTools.has(tool.name) && !(tool.waitsForJob && turn.jobs.isEmpty),
  );
  const tools =
    limits.server?.takesTools === false
      ? []
      : [...offered.map((tool) => toApiTool(tool, catalog)), ...(turn.serverTools ?? [])];
  history.bind([model, history.system, tools]);
  const fitImage = imageFitter();
  const messages = history.messages.map(({ role, content }) => ({
    role,
    content: content.map((block, at) =>
      // Ollama joins a message's texts with nothing between them.
      role === "user" && block.type === "text" && content[at + 1]?.type === "text" && !isClaude(model)
        ? { ...block, text: `${block.text}\n\n` }
        : fitBlock(block, fitImage),
    ),
  }));
  // Some servers refuse a request unless the prompt and the cap fit together. The estimate errs on the large side.
  const { measured = { tokens: 1.4 * tokensIn([history.system, tools]), messages: 0 } } = history;
  const room = Math.floor(limits.contextTokens - measured.tokens - 1.4 * tokensIn(messages.slice(measured.messages)));
  return wellFormed({
    model,
    max_tokens: Math.max(1, Math.min(maxTokens, limits.maxTokens, Math.max(room, LEAST_ROOM))),
    messages: messages.map((message, index) => (index === messages.length - 1 ? withCachePoint(message) : message)),
    ...(history.system?.trim() && { system: [{ type: "text", text: history.system, ...CACHED }] }),
    ...(tools.length > 0 && { tools }),
    ...(effort && limits.takesEffort && { output_config: { effort } }),
  });
}

function fitBlock(block: ContentBlockParam, fitImage: ReturnType<typeof imageFitter>): ContentBlockParam {
  // A gateway's ids, and a name that the model made up, go back to the API too.
  const plain = (word: string): string => word.replace(/[^\w-]/g, "_") || "_";
  if (block.type === "tool_use")
    return { ...block, id: plain(block.id), name: plain(block.name).slice(0, 64), input: asObject(block.input) };
  if (block.type !== "tool_result") return block;
  const { content, is_error } = block;
  const fitted = Array.isArray(content)
    ? content.flatMap<(typeof content)[number]>((part) =>
        part.type !== "image"
          ? part
          : is_error
            ? textBlocks(["[An image is left out of this error.]"])
            : fitImage(part),
      )
    : content;
  return { ...block, tool_use_id: plain(block.tool_use_id), content: fitted };
}

function withCachePoint({ role, content }: Message): Message {
  const last = content.at(-1);
  const canCache = last?.type === "text" || last?.type === "tool_result";
  return { role, content: canCache ? [...content.slice(0, -1), { ...last, ...CACHED }] : content };
}

/** Half of a character, as cutting text can leave, makes the whole request invalid JSON to the API. */
function wellFormed<T>(value: T): T {
  if (typeof value === "string") return value.toWellFormed() as T;
  if (Array.isArray(value)) return value.map(wellFormed) as T;
  return isObject(value) ? (Object.fromEntries(Object.entries(value).map(wellFormed)) as T) : value;
}
