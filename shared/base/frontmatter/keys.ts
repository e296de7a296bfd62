/** `argument-hint`, `argumentHint` and `Argument_Hint` are one key. */
export function normaliseKey(key: string): string {
  return key.toLowerCase().replace(/[-_ ]/g, "");
}

function keySet(keys: string): (key: string) => boolean {
  const set = new Set(keys.split(/\s+/).map(normaliseKey));
  return (key) => set.has(normaliseKey(key));
}

/** Keys whose unquoted value is the text as typed: never a list, a map or a comment. */
export const isProseKey = keySet("description when-to-use trigger argument-hint prompt initial-prompt");

/** Keys that hold a name, so that `007` and `1.10` stay as typed. */
export const isNameKey = keySet("name model agent");

/** The keys that mean something only in an agent's file. */
export const AGENT_KEYS = [
  "tools",
  "maxTurns",
  "permissionMode",
  "skills",
  "mcpServers",
  "memory",
  "background",
  "isolation",
  "runner",
  "initialPrompt",
] as const;

/** The keys that Kitbag reads, as its code spells them. */
export const OWN_KEYS = [
  "name",
  "description",
  "whenToUse",
  "trigger",
  "argumentHint",
  "argumentBase",
  "arguments",
  "aliases",
  "allowedTools",
  "disallowedTools",
  "restrictSubagents",
  "model",
  "effort",
  "disableModelInvocation",
  "invoke",
  "userInvocable",
  "context",
  "agent",
  "hooks",
  "paths",
  "prompt",
  ...AGENT_KEYS,
  "type",
  "metadata",
] as const;
export type OwnKey = (typeof OWN_KEYS)[number];

const ownKeys = new Map(OWN_KEYS.map((key) => [normaliseKey(key), key]));

export function ownKeyFor(written: string): OwnKey | undefined {
  return ownKeys.get(normaliseKey(written));
}

/** Keys that end a description which runs over several lines: Kitbag's own, and those common in published files. */
export const isKnownKey = keySet(`${OWN_KEYS.join(" ")} color version author license tags category compatibility`);

/** How lines start in the worked examples that people paste into descriptions. */
export function isDialogueKey(key: string): boolean {
  return /^(?:[Uu]ser|[Aa]ssistant|Context|Examples?|Commentary)$/.test(key);
}
