import { asList, isObject, type JsonObject } from "../json.ts";
import { normaliseKey } from "./keys.ts";

/** Typed access to frontmatter, under any spelling of a key. With several keys, the first that is set wins. */
export class Fields {
  #values = new Map<string, unknown>();

  constructor(fields: JsonObject) {
    for (const key in fields) this.#values.set(normaliseKey(key), fields[key]);
  }

  raw(...keys: string[]): unknown {
    for (const key of keys) {
      const value = this.#values.get(normaliseKey(key));
      if (value !== undefined && value !== null) return value;
    }
    return undefined;
  }

  text(...keys: string[]): string | undefined {
    const value = this.raw(...keys);
    const text = typeof value === "string" ? value : scalars(value).join(" ");
    return text.trim() || undefined;
  }

  flag(key: string): boolean | undefined {
    const word = this.text(key)?.toLowerCase();
    if (word === undefined) return undefined;
    if (/^(?:true|yes|on|1)$/.test(word)) return true;
    return /^(?:false|no|off|0)$/.test(word) ? false : undefined;
  }

  integer(key: string): number | undefined {
    const text = this.text(key);
    return text !== undefined && /^\d+$/.test(text) ? Number(text) : undefined;
  }

  /** A YAML list, or words split by commas or spaces outside brackets. */
  list(...keys: string[]): string[] | undefined {
    const value = this.raw(...keys);
    return value === undefined ? undefined : scalars(value).flatMap((item) => splitList(item, /[\s,]/));
  }

  /** Like `list`, where an item may also be a map with a `name`. */
  names(key: string): string[] {
    const items = asList(this.raw(key)).map((item) => (isObject(item) ? item.name : item));
    return scalars(items).flatMap((item) => splitList(item, /[\s,]/));
  }

  /** A YAML list, or items split by commas alone, for values that may hold spaces. */
  commaList(key: string): string[] {
    return scalars(this.raw(key)).flatMap((item) => splitList(item, /[\n,]/));
  }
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
