import { setTimeout as sleep } from "node:timers/promises";
import { format } from "node:util";
import Anthropic from "@anthropic-ai/sdk";
import { KitbagError } from "../base/errors.ts";
import { log } from "../base/log.ts";
import { fetchFor } from "../base/process/proxy.ts";
import { refuseUnavailableModel } from "../library/restrictions.ts";
import { familyOf, isClaude, resolveModel, tokenCaps } from "../settings/models.ts";
import { causeOf, explain, mayPass } from "./api-errors.ts";
import { fitRequest } from "./fit.ts";
import { learnFrom, limitsOf, noticeCut } from "./model-limits.ts";
import { ContextFullError } from "./refusals.ts";
import type { Turn } from "./turn.ts";
import type { Usage } from "./usage.ts";

const RETRIES = 3;
/** Ollama sends nothing before its first token, which on a processor can take long. */
const SILENCE_MS = { claude: 600_000, local: 1_800_000 };
const LONGEST_TIMER = 2 ** 31 - 1;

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
    defaultHeaders: authToken
      ? undefined
      : apiKey
        ? { "X-Api-Key": apiKey }
        : { "X-Api-Key": null, Authorization: null },
    timeout: LONGEST_TIMER,
    maxRetries: RETRIES,
    fetch: await fetchFor(policy.env, true),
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
    const silence = new AbortController();
    const timeoutMs =
      Number(turn.catalog.config.env.API_TIMEOUT_MS) ||
      settings.timeoutMs ||
      SILENCE_MS[isClaude(turn.state.model) ? "claude" : "local"];
    const timer = setTimeout(() => silence.abort(), Math.min(timeoutMs, LONGEST_TIMER));
    try {
      const stream = client.messages.stream(body, { signal: AbortSignal.any([turn.signal, silence.signal]) });
      stream.on("streamEvent", () => timer.refresh());
      stream.on("connect", () => {
        isConnected = true;
      });
      const reply = await stream.on("text", listen()).finalMessage();
      const usage = usageOf(reply);
      const counted = usage.input + usage.cacheRead + usage.cacheWrite;
      turn.emit({ type: "usage", model: turn.state.model, usage });
      if (noticeCut(turn, counted)) throw new ContextFullError("The server dropped the start of the conversation");
      turn.history.measure(counted);
      return reply;
    } catch (error) {
      turn.signal.throwIfAborted();
      if (error instanceof ContextFullError) throw error;
      if (silence.signal.aborted)
        throw new KitbagError(
          `${turn.state.model} sent nothing for ${timeoutMs / 1000} s. If it is only slow, raise API_TIMEOUT_MS.`,
        );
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
      const lesson = (status === 400 || status === 500) && learnFrom(causeOf(error), turn, body);
      if (lesson) {
        turn.emit({ type: "notice", text: lesson });
      } else if (fallback) {
        turn.emit({
          type: "notice",
          text: `The model ${turn.state.model} was not found, so ${fallback} is used instead.`,
        });
        turn.state.fallBackTo(fallback);
        tried.add(fallback);
      } else if (isConnected && failures < RETRIES && mayPass(error)) {
        // The SDK retries a request that fails, but not a stream that breaks.
        turn.emit({ type: "retry", reason: `The reply broke off (${causeOf(error)})` });
        await sleep(250 * 2 ** failures++, undefined, { signal: turn.signal });
      } else {
        throw explain(error, turn);
      }
    } finally {
      clearTimeout(timer);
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

/** Asks again with twice the room for as long as `whatWasCut` names something, and the budget and the model allow it. */
export async function withMoreRoom(
  turn: Turn,
  first: number,
  ask: (maxTokens: number) => Promise<Anthropic.Message>,
  whatWasCut: (reply: Anthropic.Message) => string | undefined,
): Promise<Anthropic.Message> {
  for (let maxTokens = first; ; ) {
    const reply = await ask(maxTokens);
    const [{ maxTokens: most, contextTokens }, cut] = [limitsOf(turn.catalog, turn.state.model), whatWasCut(reply)];
    const ceiling = Math.min(
      most,
      contextTokens,
      Math.max(tokenCaps(turn.catalog.settings.model, turn.state.model).budget, 2 * first),
    );
    if (!cut || maxTokens >= ceiling) return reply;
    turn.emit({ type: "retry", reason: `${cut} did not fit in ${maxTokens} tokens` });
    maxTokens = Math.min(ceiling, 2 * maxTokens);
  }
}
