import { KitbagError } from "../errors.ts";
import type { ModelSettings } from "./settings.ts";

export const MODEL_ALIASES: Record<string, string> = {
  opus: "claude-opus-5-5",
  sonnet: "claude-sonnet-5-5",
  haiku: "claude-haiku-5-5",
  fable: "claude-fable-5-2",
};

/** Claude Code's further aliases. */
const OTHER_NAMES = new Map([
  ["opusplan", "sonnet"],
  ["best", "opus"],
]);

export const EFFORTS = ["low", "medium", "high", "xhigh", "max"] as const;
export type Effort = (typeof EFFORTS)[number];

export function parseEffort(text: string | undefined): Effort | undefined {
  return EFFORTS.find((effort) => effort === text);
}

/** The id for an alias or an id. No name, `inherit` and `default` mean `inherited`. */
export function resolveModel(settings: ModelSettings, name: string | undefined, inherited = settings.name): string {
  const wanted =
    [name, inherited].map((given) => given?.trim()).find((given) => given && !/^(?:inherit|default)$/i.test(given)) ??
    "sonnet";
  const alias = aliasOf(wanted);
  return alias ? (settings.aliases[alias] ?? MODEL_ALIASES[alias] ?? wanted) : wanted;
}

/** A display name such as "Claude Sonnet 4" is no id, so it stands for its family. */
export function aliasOf(name: string): string | undefined {
  const word = name.toLowerCase().replace(/\[1m\]$/, "");
  const alias = OTHER_NAMES.get(word) ?? word;
  return Object.hasOwn(MODEL_ALIASES, alias) ? alias : /\s/.test(word) ? familyOf(word) : undefined;
}

export function familyOf(id: string): string | undefined {
  return Object.keys(MODEL_ALIASES).find((alias) => id.toLowerCase().includes(alias));
}

export function hasKey({ apiKey, authToken }: ModelSettings): boolean {
  return Boolean(apiKey ?? authToken);
}

export function requireKey(settings: ModelSettings, otherwise = ""): void {
  if (hasKey(settings)) return;
  const where =
    "Set ANTHROPIC_API_KEY in the `env` of Kitbag's entry in the host's MCP config, or in the shell that starts it.";
  throw new KitbagError(`There is no API key. ${where} ${otherwise}`.trim());
}
