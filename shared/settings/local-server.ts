// Asks a server such as Ollama, llama.cpp or vLLM about a model. A gateway answers none of these routes, which is no fault.

import { asList, asObject, type JsonObject, parseObject } from "../base/json.ts";
import type { Environment } from "../base/process/environment.ts";
import { fetchFor } from "../base/process/proxy.ts";
import { count } from "../base/text/lines.ts";
import type { ModelSettings } from "./settings.ts";

const ANSWER_MS = 3000;
/** Kitbag's tools alone take about 3,000 tokens. */
export const SMALL_CONTEXT = 16_000;

export interface ServerFacts {
  isDown: boolean;
  /** Absent if the server does not list them, or serves its one model under any name. */
  models?: string[];
  takesTools?: boolean;
  contextTokens?: number;
  isOllama: boolean;
}

export async function askServer(
  { baseUrl = "", apiKey, authToken }: ModelSettings,
  model: string,
  env: Environment,
): Promise<ServerFacts> {
  const [send, key] = [await fetchFor(env), authToken ?? apiKey];
  let isDown = true;
  const ask = async (route: string, body?: JsonObject): Promise<JsonObject> => {
    try {
      const headers = {
        "content-type": "application/json",
        "anthropic-version": "2023-06-01",
        ...(key && { authorization: `Bearer ${key}` }),
      };
      const request = {
        headers,
        redirect: "manual",
        signal: AbortSignal.timeout(ANSWER_MS),
        ...(body && { method: "POST", body: JSON.stringify(body) }),
      } as const;
      const response = await send(baseUrl.replace(/\/+$/, "") + route, request);
      isDown = false;
      const text = await response.text();
      return (response.ok && parseObject(text)) || {};
    } catch {
      return {};
    }
  };
  const [props, running, list, { version }] = await Promise.all([
    ask("/props"),
    ask("/api/ps"),
    ask("/v1/models"),
    ask("/api/version"),
  ]);
  const listed = asList(list.data).map(asObject);
  const isOllama =
    Array.isArray(running.models) || version !== undefined || listed.some(({ owned_by }) => owned_by === "library");
  const { capabilities } = isOllama ? await ask("/api/show", { model }) : { capabilities: undefined };
  const isThis = ({ id, name }: JsonObject): boolean => isSameModel(String(id ?? name), model);
  const context =
    asObject(props.default_generation_settings).n_ctx ??
    asList(running.models).map(asObject).find(isThis)?.context_length ??
    listed.find(isThis)?.max_model_len;
  const supportsTools = asObject(props.chat_template_caps).supports_tools;
  return {
    isDown,
    isOllama,
    models:
      "data" in list && !list.has_more && !props.default_generation_settings
        ? listed.map(({ id }) => String(id))
        : undefined,
    takesTools: Array.isArray(capabilities)
      ? capabilities.includes("tools")
      : typeof supportsTools === "boolean"
        ? supportsTools
        : undefined,
    contextTokens: typeof context === "number" && context > 0 ? context : undefined,
  };
}

export function isSameModel(listed: string, wanted: string): boolean {
  return listed.replace(/:latest$/, "").toLowerCase() === wanted.replace(/:latest$/, "").toLowerCase();
}

/** What a person should know of a model that an agent is to work with. */
export function weaknessesOf(
  model: string,
  { takesTools, contextTokens }: Pick<ServerFacts, "takesTools" | "contextTokens">,
): string[] {
  const fix = "Give it more: for Ollama, start it with OLLAMA_CONTEXT_LENGTH=64000, and for llama.cpp with -c 64000.";
  return [
    ...(takesTools === false
      ? [`${model} does not support tools, so it can only answer and cannot act. Choose a model that supports them.`]
      : []),
    ...(contextTokens && contextTokens < SMALL_CONTEXT
      ? [
          `The server gives ${model} a context of only ${count(contextTokens, "token")}, so it will forget and be compacted often. ${fix}`,
        ]
      : []),
  ];
}
