export type JsonObject = Record<string, unknown>;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function asObject(value: unknown): JsonObject {
  return isObject(value) ? value : {};
}

export function asString(value: unknown): string | undefined {
  return typeof value === "string" ? value : undefined;
}

/** People write one value where a list is expected, and the other way round. */
export function asList(value: unknown): unknown[] {
  if (value === undefined || value === null) return [];
  return Array.isArray(value) ? value : [value];
}

export function asStrings(value: unknown): string[] {
  return asList(value).filter((item) => typeof item === "string");
}

export function asStringMap(value: unknown): Record<string, string> {
  const text = (item: unknown): string => (typeof item === "object" ? JSON.stringify(item) : String(item));
  return Object.fromEntries(Object.entries(asObject(value)).map(([key, item]) => [key, text(item)]));
}

export function parseObject(text: string): JsonObject | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}
