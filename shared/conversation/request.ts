import { setTimeout as sleep } from "node:timers/promises";
import { format } from "node:util";
import Anthropic from "@anthropic-ai/sdk";
import { KitbagError, messageOf } from "../errors.ts";
import { asObject, asString } from "../json.ts";
import { log } from "../log.ts";
import { memoise } from "../memoise.ts";
import { familyOf, resolveModel } from "../settings/models.ts";
import type { ModelSettings } from "../settings/settings.ts";
import { toApiTool } from "./api-tools.ts";
import type { Message } from "./history.ts";
import type { Turn, Usage } from "./turn.ts";

const RETRIES = 3;
const CACHED = { cache_control: { type: "ephemeral" } } as const;

export class ContextFullError extends KitbagError {}

const clientFor = memoise(({ apiKey, authToken, baseUrl }: ModelSettings): Anthropic => {
  const debug = (...parts: unknown[]): void => log.debug(format(...parts));
  const logger = { debug, info: debug, warn: debug, error: debug };
  // Null and not undefined, or the SDK would look in the environment and on the disk.
  return new Anthropic({
    apiKey: apiKey ?? null,
    authToken: authToken ?? null,
    baseURL: baseUrl ?? null,
    maxRetries: RETRIES,
    logger,
  });
});

/** One reply of the model to the history as it stands. `listen` gives the text listener for each attempt. */
export async function requestReply(
  turn: Turn,
  maxTokens: number,
  listen: () => (text: string) => void,
): Promise<Anthropic.Message> {
  const settings = turn.catalog.settings.model;
  const tried = new Set([turn.model]);
  for (let failures = 0; ; ) {
    turn.signal.throwIfAborted();
    turn.emit({ type: "request" });
    let isConnected = false;
    try {
      const stream = clientFor(settings).messages.stream(bodyOf(turn, maxTokens), { signal: turn.signal });
      stream.on("connect", () => {
        isConnected = true;
      });
      const reply = await stream.on("text", listen()).finalMessage();
      turn.emit({ type: "usage", model: turn.model, usage: usageOf(reply) });
      return reply;
    } catch (error) {
      turn.signal.throwIfAborted();
      const family = error instanceof Anthropic.NotFoundError ? familyOf(turn.model) : undefined;
      const fallback = family && resolveModel(settings, family);
      if (fallback && !tried.has(fallback)) {
        turn.emit({ type: "notice", text: `The model ${turn.model} was not found, so ${fallback} is used instead.` });
        turn.model = fallback;
        tried.add(fallback);
      } else if (isConnected && failures < RETRIES) {
        // The SDK retries a request that fails, but not a stream that breaks.
        turn.emit({ type: "retry", reason: `The reply broke off (${causeOf(error)})` });
        await sleep(250 * 2 ** failures++, undefined, { signal: turn.signal });
      } else {
        throw explain(error, turn.model, settings);
      }
    }
  }
}

function bodyOf({ catalog, history, model, effort, tools }: Turn, maxTokens: number): Anthropic.MessageStreamParams {
  const definitions = tools.map((tool) => toApiTool(tool, catalog));
  history.bind([model, history.system, definitions]);
  return {
    model,
    max_tokens: maxTokens,
    messages: history.messages.map((message, index, all) =>
      index === all.length - 1 ? withCachePoint(message) : message,
    ),
    ...(history.system && { system: [{ type: "text", text: history.system, ...CACHED }] }),
    ...(definitions.length > 0 && { tools: definitions }),
    ...(effort && { output_config: { effort } }),
  };
}

function withCachePoint({ role, content }: Message): Message {
  const last = content.at(-1);
  const canCache = last?.type === "text" || last?.type === "tool_result";
  return { role, content: canCache ? [...content.slice(0, -1), { ...last, ...CACHED }] : content };
}

function usageOf({ usage }: Anthropic.Message): Usage {
  return {
    input: usage.input_tokens ?? 0,
    output: usage.output_tokens ?? 0,
    cacheRead: usage.cache_read_input_tokens ?? 0,
    cacheWrite: usage.cache_creation_input_tokens ?? 0,
  };
}

function causeOf(error: unknown): string {
  const body = error instanceof Anthropic.APIError ? asObject(asObject(error.error).error) : {};
  return (asString(body.message) ?? messageOf(error)).replace(/\.$/, "");
}

function explain(error: unknown, model: string, { baseUrl }: ModelSettings): Error {
  const cause = causeOf(error);
  const status = error instanceof Anthropic.APIError ? error.status : undefined;
  if (status === 413 || (status === 400 && /too long|context (?:window|length|limit)/i.test(cause)))
    return new ContextFullError(cause);
  if (error instanceof Anthropic.APIConnectionError) {
    return new KitbagError(
      `The model at ${baseUrl ?? "the Anthropic API"} cannot be reached: ${cause}. Check the network and ANTHROPIC_BASE_URL.`,
    );
  }
  const fixes: Record<number, string> = {
    400: "Check the model's name and --max-tokens.",
    401: "Check ANTHROPIC_API_KEY.",
    403: "Check that the key may use this model.",
    404: "Name another model, or check ANTHROPIC_BASE_URL.",
  };
  return new KitbagError(
    `The request to ${model} failed${status ? ` with status ${status}` : ""}: ${cause}. ${fixes[status ?? 0] ?? "Try again later."}`,
  );
}
