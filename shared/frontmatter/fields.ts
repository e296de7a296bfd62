import { asList, isObject, type JsonObject } from "../json.ts";
import { normaliseKey } from "./keys.ts";

/** Typed access to frontmatter, under any spelling of a key. With two keys, the first that is set wins. */
export class Fields {
  #values = new Map<string, unknown>();

  constructor(fields: JsonObject) {
    for (const key in fields) this.#values.set(normaliseKey(key), fields[key]);
  }

  raw(key: string, otherKey?: string): unknown {
    return this.#values.get(normaliseKey(key)) ?? (otherKey === undefined ? undefined : this.raw(otherKey));
  }

  text(key: string, otherKey?: string): string | undefined {
    const value = this.raw(key, otherKey);
    if (value === undefined) return undefined;
    return (typeof value === "string" ? value : scalars(value).join(" ")).trim() || undefined;
  }

  /** One of a few choices, in lower case. */
  word(key: string): string | undefined {
    return this.text(key)?.toLowerCase();
  }

  flag(key: string): boolean | undefined {
    const word = this.word(key);
    if (word === undefined) return undefined;
    if (/^(?:true|yes|on|1)$/.test(word)) return true;
    return /^(?:false|no|off|0)$/.test(word) ? false : undefined;
  }

  integer(key: string): number | undefined {
    const text = this.text(key);
    return text !== undefined && /^\d+$/.test(text) ? Number(text) : undefined;
  }

  /** A YAML list, or words split by commas or spaces outside brackets. */
  list(key: string, otherKey?: string): string[] | undefined {
    const value = this.raw(key, otherKey);
    return value === undefined ? undefined : scalars(value).flatMap((item) => splitList(item, /[\s,]/));
  }

  /** Like `list`, where an item may also be a map with a `name`. */
  names(key: string): string[] | undefined {
    const value = this.raw(key);
    if (value === undefined) return undefined;
    const items = asList(value).map((item) => (isObject(item) ? item.name : item));
    return scalars(items).flatMap((item) => splitList(item, /[\s,]/));
  }

  /** A YAML list, or items split by commas alone, for values that may hold spaces. */
  commaList(key: string): string[] | undefined {
    const value = this.raw(key);
    return value === undefined ? undefined : scalars(value).flatMap((item) => splitList(item, /[\n,]/));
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
