import { KitbagError } from "../base/errors.ts";
import { BUDGET_FACTOR, DEFAULT_MAX_TOKENS } from "../base/limits.ts";
import { kitbag } from "../base/own-command.ts";
import { type ModelSettings, RUNNER_NAMES, type RunnerChoice, type Settings } from "./settings.ts";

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

/** What is known of a model before it is asked. */
export interface ModelFacts {
  contextTokens: number;
  /** The most that it writes in one reply. */
  mostOutput: number;
  /** Whether it thinks by default. That counts as output, so it needs more room. */
  thinks: boolean;
}

/** The first row that matches counts. A local server, or the API's refusal, can correct it. */
const KNOWN_MODELS: [id: RegExp, facts: ModelFacts][] = [
  [/claude-[a-z]+-[5-9]/i, { contextTokens: 1_000_000, mostOutput: 128_000, thinks: true }],
  [/\[1m\]$/i, { contextTokens: 1_000_000, mostOutput: 128_000, thinks: false }],
];

export function factsOf(id: string): ModelFacts {
  return (
    KNOWN_MODELS.find(([pattern]) => pattern.test(id))?.[1] ?? {
      contextTokens: 200_000,
      mostOutput: 128_000,
      thinks: false,
    }
  );
}

/** Output tokens for one request, and for one answer with its continuations. */
export function tokenCaps(settings: ModelSettings, id: string): { maxTokens: number; budget: number } {
  const maxTokens = settings.maxTokens ?? (factsOf(id).thinks ? 64_000 : DEFAULT_MAX_TOKENS);
  return { maxTokens, budget: settings.budget ?? BUDGET_FACTOR * maxTokens };
}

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

/** The runners that can be asked for by name. */
export function runnersOnOffer({ runner, allowedRunners }: Settings): RunnerChoice[] {
  if (allowedRunners.length === 0) return [];
  return runner && !allowedRunners.some(({ name }) => name === runner.name)
    ? [...allowedRunners, runner]
    : allowedRunners;
}

/** The runner with this name, or with no name the usual one. Undefined means Kitbag's own loop. */
export function runnerNamed(settings: Settings, name: string | undefined): RunnerChoice | undefined {
  const usual = runnerInUse(settings);
  if (name === undefined) return usual;
  const chosen = [...runnersOnOffer(settings), ...(usual ? [usual] : [])].find(
    (runner) => runner.name === name.trim().toLowerCase(),
  );
  if (chosen) return chosen;
  const others = runnersOnOffer(settings).map((runner) => runner.name);
  const fix = RUNNER_NAMES.some((known) => known === name)
    ? `The user can turn it on with: ${kitbag(`install HOST --allow-runner ${name}`)}`
    : `The runners are ${RUNNER_NAMES.join(", ")}.`;
  throw new KitbagError(
    `The agent did not run, because the runner "${name.slice(0, 40)}" is not turned on. ${others.length > 0 ? `These are: ${others.join(", ")}. ` : ""}${fix}`,
  );
}

export const NO_KEY =
  "There is no API key. Set ANTHROPIC_API_KEY in the `env` of Kitbag's entry in the host's MCP config, or in the shell that starts it.";

export function requireKey(settings: ModelSettings, otherwise = ""): void {
  if (!hasKey(settings)) throw new KitbagError(`${NO_KEY} ${otherwise}`.trim());
}
