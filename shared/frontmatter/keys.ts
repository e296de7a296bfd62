const normalised = new Map<string, string>();

/** `argument-hint`, `argumentHint` and `Argument_Hint` are one key. */
export function normaliseKey(key: string): string {
  let result = normalised.get(key);
  if (result === undefined) {
    result = key.toLowerCase().replace(/[-_ ]/g, "");
    if (normalised.size < 1000) normalised.set(key, result);
  }
  return result;
}

function keySet(keys: string): (key: string) => boolean {
  const set = new Set(keys.split(/\s+/).map(normaliseKey));
  return (key) => set.has(normaliseKey(key));
}

/** Keys whose unquoted value is the text as typed: never a list, a map or a comment. */
export const isProseKey = keySet("description when-to-use trigger argument-hint prompt initial-prompt");

/** Keys that hold a name, so that `007` and `1.10` stay as typed. */
export const isNameKey = keySet("name model agent");

/** Keys that end a description which runs over several lines: Kitbag's own, and those common in published files. */
export const isKnownKey = keySet(
  `name description when-to-use trigger argument-hint argument-base arguments aliases allowed-tools disallowed-tools
   model effort disable-model-invocation invoke user-invocable context agent hooks paths prompt tools max-turns
   permission-mode skills mcp-servers memory background isolation initial-prompt color type metadata
   version author license tags category compatibility`,
);

/** How lines start in the worked examples that people paste into descriptions. */
export function isDialogueKey(key: string): boolean {
  return /^(?:[Uu]ser|[Aa]ssistant|Context|Examples?|Commentary)$/.test(key);
}
