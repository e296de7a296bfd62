import { setTimeout as sleep } from "node:timers/promises";
import { format } from "node:util";
import Anthropic from "@anthropic-ai/sdk";
import { KitbagError, messageOf } from "../base/errors.ts";
import { asObject, asString } from "../base/json.ts";
import { log } from "../base/log.ts";
import { fetchFor } from "../base/process/proxy.ts";
import { refuseUnavailableModel } from "../library/restrictions.ts";
import { familyOf, resolveModel } from "../settings/models.ts";
import { fitRequest } from "./fit.ts";
import { learnFrom, limitsOf } from "./model-limits.ts";
import { ContentRefusedError, ContextFullError } from "./refusals.ts";
import type { Turn } from "./turn.ts";
import type { Usage } from "./usage.ts";

const RETRIES = 3;

async function clientFor({ catalog, state: { policy } }: Turn): Promise<Anthropic> {
  const { apiKey, authToken, baseUrl } = catalog.settings.model;
  const debug = (...parts: unknown[]): void => log.debug(format(...parts));
  // Null and not undefined, or the SDK would look in the environment and on the disk.
  return new Anthropic({
    // It takes only one of the two. As in Claude Code, the token wins.
    // With neither, a stand-in that is never sent keeps it from looking for a login to send to a local server.
    apiKey: authToken ? null : (apiKey ?? "none"),
    authToken: authToken ?? null,
    baseURL: baseUrl ?? null,
    defaultHeaders: (apiKey ?? authToken) ? undefined : { "X-Api-Key": null, Authorization: null },
    maxRetries: RETRIES,
    fetch: await fetchFor(policy.env),
    logger: { debug, info: debug, warn: debug, error: debug },
  });
}

/** One reply of the model to the history as it stands. `listen` gives the text listener for each attempt. */
export async function requestReply(
  turn: Turn,
  maxTokens: number,
  listen: () => (text: string) => void,
): Promise<Anthropic.Message> {
  const settings = turn.catalog.settings.model;
  const client = await clientFor(turn);
  const tried = new Set([turn.state.model]);
  for (let failures = 0; ; ) {
    turn.signal.throwIfAborted();
    refuseUnavailableModel(turn.catalog.config.restrictions, turn.state.model);
    turn.emit({ type: "request" });
    const body = fitRequest(turn, maxTokens);
    let isConnected = false;
    try {
      const stream = client.messages.stream(body, { signal: turn.signal });
      stream.on("connect", () => {
        isConnected = true;
      });
      const reply = await stream.on("text", listen()).finalMessage();
      const usage = usageOf(reply);
      turn.history.measure(usage.input + usage.cacheRead + usage.cacheWrite);
      turn.emit({ type: "usage", model: turn.state.model, usage });
      return reply;
    } catch (error) {
      turn.signal.throwIfAborted();
      const status = error instanceof Anthropic.APIError ? error.status : undefined;
      const isUnknown =
        status === 404 ||
        (status === 400 &&
          /\bmodel\b.*\b(?:invalid|not (?:found|valid|exist))|\b(?:invalid|unknown) model/i.test(causeOf(error)));
      const fallback =
        isUnknown &&
        [familyOf(turn.state.model), undefined]
          .map((name) => resolveModel(settings, name))
          .find((id) => !tried.has(id));
      const lesson = status === 400 && learnFrom(causeOf(error), turn, body);
      if (lesson) {
        turn.emit({ type: "notice", text: lesson });
      } else if (fallback) {
        turn.emit({
          type: "notice",
          text: `The model ${turn.state.model} was not found, so ${fallback} is used instead.`,
        });
        turn.state.fallBackTo(fallback);
        tried.add(fallback);
      } else if (isConnected && failures < RETRIES) {
        // The SDK retries a request that fails, but not a stream that breaks.
        turn.emit({ type: "retry", reason: `The reply broke off (${causeOf(error)})` });
        await sleep(250 * 2 ** failures++, undefined, { signal: turn.signal });
      } else {
        throw explain(error, turn);
      }
    }
  }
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

function explain(error: unknown, turn: Turn): Error {
  const { model } = turn.state;
  const { baseUrl, authToken } = turn.catalog.settings.model;
  const cause = causeOf(error);
  const status = error instanceof Anthropic.APIError ? error.status : undefined;
  if (
    status === 413 ||
    (status === 400 && /(?:prompt|input) is too long|context (?:window|length|limit|size)/i.test(cause))
  ) {
    const [, most] = /> (\d{4,})/.exec(cause) ?? [];
    if (most) limitsOf(turn.catalog, turn.state.model).contextTokens = Number(most);
    return new ContextFullError(cause);
  }
  const isAboutAccount =
    /credit|billing|usage limit|organi[sz]ation|api.key|max_tokens|^model\b|(?:invalid|unknown) model/i.test(cause);
  if (status === 400 && !isAboutAccount)
    return new ContentRefusedError(`The request to ${model} failed with status 400: ${cause}.`);
  if (error instanceof Anthropic.APIConnectionError) {
    return new KitbagError(
      `The model at ${baseUrl ?? "the Anthropic API"} cannot be reached: ${cause}. Check the network and ANTHROPIC_BASE_URL.`,
    );
  }
  const fixes: Record<number, string> = {
    400: "Check the account, the model's name and --max-tokens.",
    401: `Check ${authToken ? "ANTHROPIC_AUTH_TOKEN" : "ANTHROPIC_API_KEY"}.`,
    403: "Check that the key may use this model.",
    404: "Name another model, or check ANTHROPIC_BASE_URL.",
  };
  return new KitbagError(
    `The request to ${model} failed${status ? ` with status ${status}` : ""}: ${cause}. ${fixes[status ?? 0] ?? "Try again later."}`,
  );
}
