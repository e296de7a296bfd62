import { KitbagError } from "../base/errors.ts";
import type { ModelSettings, RunnerChoice, Settings } from "./settings.ts";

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

/** The name as it was written. No name, `inherit` and `default` mean `inherited`. */
export function chosenModel(settings: ModelSettings, name: string | undefined, inherited = settings.name): string {
  return (
    [name, inherited].map((given) => given?.trim()).find((given) => given && !/^(?:inherit|default)$/i.test(given)) ??
    "sonnet"
  );
}

/** The id for an alias or an id. Where the usual model is not Claude's, there is no Claude to ask, and aliases mean it. */
export function resolveModel(settings: ModelSettings, name: string | undefined, inherited = settings.name): string {
  const wanted = chosenModel(settings, name, inherited);
  const [alias, usual] = [aliasOf(wanted), chosenModel(settings, undefined)];
  const local = [usual, settings.usual ?? usual].find((one) => !isClaude(one));
  return alias ? (settings.aliases[alias] ?? local ?? MODEL_ALIASES[alias] ?? wanted) : wanted;
}

export function isClaude(name: string): boolean {
  return aliasOf(name) !== undefined || /claude|^(?:inherit|default)$/i.test(name);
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

/** Whether Kitbag's own loop has a model to ask. A local one needs no key. */
export function hasKey({ apiKey, authToken, baseUrl }: ModelSettings): boolean {
  // Claude Code and others export the usual address, which is of no use without a key.
  return Boolean(apiKey ?? authToken ?? (baseUrl && !/^https:\/\/api\.anthropic\.com\/?$/.test(baseUrl)));
}

/** A runner spends the person's plan, so a key comes first. */
export function runnerInUse({ model, runner }: Settings): RunnerChoice | undefined {
  return hasKey(model) ? undefined : runner;
}

export const NO_KEY =
  "There is no API key. Set ANTHROPIC_API_KEY in the `env` of Kitbag's entry in the host's MCP config, or in the shell that starts it.";

export function requireKey(settings: ModelSettings, otherwise = ""): void {
  if (!hasKey(settings)) throw new KitbagError(`${NO_KEY} ${otherwise}`.trim());
}
