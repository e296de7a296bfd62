import type { JsonObject } from "../json.ts";
import { isDialogueKey, isNameKey, isProseKey } from "./keys.ts";

/** A value with any white space but spaces and tabs is left to the full reader. */
const FIELD = /^([A-Za-z][\w-]*):(?:[ \t]([ \t\S]*))?$/;
const ITEM = /^ *- (.*)$/;
/** Most letters. The class of all letters takes milliseconds to compile. */
const LETTER = /^[A-Za-z\u00c0-\u1fff\u3040-\ud7ff]/;
const KEYWORD = /^(?:true|false|null)$/i;
/** In text that starts with a letter, only these mean anything to YAML. */
const SYNTAX = /#|:(?!\S)/;
/** Prose is taken as it is typed, unless it starts with a quote, a block's mark, an anchor, a tag or a map. */
const MARKED = /^(?:["'|>&!~{]|\*[\w-])/;
const QUOTED = /^"((?:[^"\\]|\\["\\n])*)"$|^'((?:[^']|'')*)'$/;

/**
 * Reads the frontmatter that most files have: one scalar or simple list for each key. It spares start-up the YAML
 * parser, and answers undefined for anything that it is not sure of.
 */
export function readFlat(source: string): JsonObject | undefined {
  const fields: JsonObject = {};
  let listKey: string | undefined;
  for (const line of source.split("\n")) {
    if (line === "") continue;
    const field = FIELD.exec(line);
    if (field) {
      const key = field[1] ?? "";
      const raw = field[2]?.trim() ?? "";
      const value = raw === "" ? null : fieldValue(key, raw);
      if (value === undefined || isDialogueKey(key)) return undefined;
      fields[key] = value;
      listKey = value === null ? key : undefined;
    } else {
      const item = scalar(ITEM.exec(line)?.[1] ?? "");
      if (!listKey || item === undefined || /\s$/.test(line)) return undefined;
      const list = fields[listKey];
      if (Array.isArray(list)) list.push(item);
      else fields[listKey] = [item];
    }
  }
  return fields;
}

function fieldValue(key: string, raw: string): unknown {
  if (isProseKey(key) && !MARKED.test(raw) && raw !== "null" && !raw.includes("<example")) return raw;
  if (/^(?:true|false)$/.test(raw) && !isNameKey(key)) return raw === "true";
  if (/^\[[\w ,-]+\]$/.test(raw)) {
    const items = raw
      .slice(1, -1)
      .split(",")
      .map((item) => scalar(item.trim()));
    return items.includes(undefined) ? undefined : items;
  }
  return scalar(raw);
}

function scalar(raw: string): string | undefined {
  if (LETTER.test(raw) && !KEYWORD.test(raw) && !SYNTAX.test(raw)) return raw;
  const quoted = QUOTED.exec(raw);
  return (
    quoted?.[1]?.replace(/\\(.)/g, (_, escaped) => (escaped === "n" ? "\n" : escaped)) ??
    quoted?.[2]?.replaceAll("''", "'")
  );
}
