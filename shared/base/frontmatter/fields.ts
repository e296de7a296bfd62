import { asList, isObject, type JsonObject } from "../json.ts";
import { type OwnKey, ownKeyFor } from "./keys.ts";

/** The fields that Kitbag reads, however their keys were spelt. A field with no value is undefined. */
export type Fields = Partial<Record<OwnKey, unknown>>;

export function fieldsOf(written: JsonObject): Fields {
  const fields: Fields = {};
  for (const spelling in written) {
    const key = ownKeyFor(spelling);
    if (key) fields[key] = written[spelling] ?? undefined;
  }
  return fields;
}

export function textIn(value: unknown): string | undefined {
  if (value === undefined) return undefined;
  return (typeof value === "string" ? value : scalars(value).join(" ")).trim() || undefined;
}

/** One of a few choices, in lower case. */
export function wordIn(value: unknown): string | undefined {
  return textIn(value)?.toLowerCase();
}

export function flagIn(value: unknown): boolean | undefined {
  const word = wordIn(value);
  if (word === undefined) return undefined;
  if (/^(?:true|yes|on|1)$/.test(word)) return true;
  return /^(?:false|no|off|0)$/.test(word) ? false : undefined;
}

export function integerIn(value: unknown): number | undefined {
  const text = textIn(value);
  return text !== undefined && /^\d+$/.test(text) ? Number(text) : undefined;
}

/** A YAML list, or words split by commas or spaces outside brackets. */
export function listIn(value: unknown): string[] | undefined {
  return value === undefined ? undefined : scalars(value).flatMap((item) => splitList(item, /[\s,]/));
}

/** Like `listIn`, where an item may also be a map with a `name`. */
export function namesIn(value: unknown): string[] | undefined {
  return value === undefined ? undefined : listIn(asList(value).map((item) => (isObject(item) ? item.name : item)));
}

/** A YAML list, or items split by commas alone, for values that may hold spaces. */
export function commaListIn(value: unknown): string[] | undefined {
  return value === undefined ? undefined : scalars(value).flatMap((item) => splitList(item, /[\n,]/));
}

function scalars(value: unknown): string[] {
  return asList(value).flatMap((item) => {
    if (typeof item !== "object") return [String(item)];
    // YAML reads the item `Bash(git: *)` as a map of one entry.
    return Object.entries(item ?? {}).flatMap(([key, rest]) => (typeof rest === "string" ? `${key}: ${rest}` : []));
  });
}

function splitList(typed: string, separator: RegExp): string[] {
  const text = /^\[[^\]]*$|^\[.*\]$/s.test(typed) ? typed.replace(/^\[|\]$/g, "") : typed;
  const items: string[] = [];
  let [start, depth] = [0, 0];
  for (let index = 0; index <= text.length; index++) {
    const char = text.charAt(index);
    if (char === "(" || char === "{") depth++;
    else if (char === ")" || char === "}") depth = Math.max(0, depth - 1);
    else if (char === "" || (depth === 0 && separator.test(char) && text[index + 1] !== "(")) {
      items.push(
        text
          .slice(start, index)
          .trim()
          .replace(/^["'“‘]|["'”’]$/g, ""),
      );
      start = index + 1;
    }
  }
  return items.filter(Boolean);
}
