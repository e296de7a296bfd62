import { memoise } from "../base/memoise.ts";
import type { Catalog } from "../library/catalog.ts";
import type { ModelSettings } from "../settings/settings.ts";
import type { Turn } from "./turn.ts";

/** What a model takes. Models come and go, so most of it is learned from the API's refusals. */
export interface ModelLimits {
  contextTokens: number;
  maxTokens: number;
  takesEffort: boolean;
  refusedTools: Set<string>;
}

const learned = memoise((_: ModelSettings) => new Map<string, ModelLimits>());

export function limitsOf({ settings }: Catalog, model: string): ModelLimits {
  const known = learned(settings.model);
  const limits = known.get(model) ?? {
    contextTokens: settings.model.contextTokens ?? (/\[1m\]$/i.test(model) ? 1_000_000 : 200_000),
    maxTokens: Number.POSITIVE_INFINITY,
    takesEffort: true,
    refusedTools: new Set(),
  };
  known.set(model, limits);
  return limits;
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
