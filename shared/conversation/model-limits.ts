import { memoise } from "../base/memoise.ts";
import type { Catalog } from "../library/catalog.ts";
import { askServer, type ServerFacts, weaknessesOf } from "../settings/local-server.ts";
import { factsOf, isClaude } from "../settings/models.ts";
import type { ModelSettings } from "../settings/settings.ts";
import { tokensIn } from "./messages.ts";
import type { Turn } from "./turn.ts";

/** What a model takes: what is known of it, as its server or the API's refusals have corrected that. */
export interface ModelLimits {
  contextTokens: number;
  maxTokens: number;
  takesEffort: boolean;
  refusedTools: Set<string>;
  /** What a local server has said of it. */
  server?: Partial<ServerFacts>;
}

const learned = memoise((_: ModelSettings) => new Map<string, ModelLimits>());

export function limitsOf({ settings }: Catalog, model: string): ModelLimits {
  const known = learned(settings.model);
  const limits = known.get(model) ?? {
    contextTokens: settings.model.contextTokens ?? factsOf(model).contextTokens,
    maxTokens: Math.max(factsOf(model).mostOutput, settings.model.maxTokens ?? 0),
    takesEffort: true,
    refusedTools: new Set(),
  };
  known.set(model, limits);
  return limits;
}

/** Which conversation has been told of which weakness. */
const told = memoise((_: object) => new Set<string>());

/** Asks a local server about the model, and tells the person once what it cannot do. */
export async function learnFromServer(turn: Turn): Promise<void> {
  const { catalog, state } = turn;
  const [{ model: settings }, limits] = [catalog.settings, limitsOf(catalog, state.model)];
  if (!settings.baseUrl || isClaude(state.model)) return;
  // Ollama knows the context only once the model is loaded.
  if (!limits.server || limits.server.isDown || (limits.server.isOllama && !limits.server.contextTokens)) {
    const said = await askServer(settings, state.model, state.policy.env);
    limits.server = { ...said, takesTools: limits.server?.takesTools ?? said.takesTools };
    if (said.contextTokens)
      limits.contextTokens = Math.min(said.contextTokens, settings.contextTokens ?? said.contextTokens);
  }
  for (const text of state.tools.length > 0 ? weaknessesOf(state.model, limits.server) : [])
    if (told(turn.history).size < told(turn.history).add(text).size) turn.emit({ type: "notice", text });
}

/**
 * Whether the server has dropped the start of the conversation to make it fit, as Ollama does in silence. The sign is a
 * count of input tokens that stands still while the request grows.
 */
export function noticeCut({ catalog, state, history, emit }: Turn, counted: number): boolean {
  const { measured, messages } = history;
  const grown = measured ? tokensIn(messages.slice(measured.messages)) : 0;
  if (!measured || isClaude(state.model) || counted < 1000 || grown < 200 || counted - measured.tokens > grown / 4)
    return false;
  const limits = limitsOf(catalog, state.model);
  const context = Math.max(counted, measured.tokens);
  if (context >= limits.contextTokens) return false;
  limits.contextTokens = context;
  emit({
    type: "notice",
    text: `The server dropped the start of the conversation. ${weaknessesOf(state.model, { contextTokens: context })}`.trim(),
  });
  return true;
}

/** Learns from a refusal of a parameter or of one tool. Returns what to tell the person, if the request may now pass. */
export function learnFrom(
  cause: string,
  turn: Turn,
  sent: { max_tokens: number; tools?: object[] },
): string | undefined {
  const limits = limitsOf(turn.catalog, turn.state.model);
  if (turn.effort && limits.takesEffort && /effort|output_config/i.test(cause)) {
    limits.takesEffort = false;
    return `${turn.state.model} does not take the effort ${turn.effort}, so it is left out.`;
  }
  if (sent.tools && /does not support tools|tools param requires|auto.{0,3} tool choice requires/i.test(cause)) {
    limits.server = { ...limits.server, takesTools: false };
    const [text = ""] = weaknessesOf(turn.state.model, { takesTools: false });
    told(turn.history).add(text);
    return text;
  }
  const context = Number(/(?:maximum context length is|max_model_len\D{1,30}?) ?(\d{3,})/i.exec(cause)?.[1]);
  if (context < limits.contextTokens) {
    limits.contextTokens = context;
    return `${turn.state.model} has a context of ${context} tokens, so replies are kept within that.`;
  }
  const numbers = (
    /max_tokens/.test(cause) && !/context/i.test(cause) ? (cause.match(/(?<![\w-])\d{3,}\b/g) ?? []) : []
  ).map(Number);
  const most = Math.max(0, ...numbers.filter((number) => number < sent.max_tokens));
  if (most > 0) {
    limits.maxTokens = most;
    return `${turn.state.model} writes at most ${most} tokens in a reply, so it is asked for no more.`;
  }
  const tool = sent.tools?.[Number(/\btools\.(\d+)/.exec(cause)?.[1])];
  if (!tool || !("name" in tool)) return undefined;
  limits.refusedTools.add(String(tool.name));
  return `The API refuses the tool ${tool.name}, so it is left out: ${cause}.`;
}
