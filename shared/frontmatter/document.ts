import { KitbagError } from "../errors.ts";
import { toLineFeeds } from "../files/decode.ts";
import type { JsonObject } from "../json.ts";
import { formatSize, LIMITS } from "../limits.ts";
import { lineCounter } from "../text/lines.ts";
import { readFlat } from "./flat.ts";
import { isKnownKey } from "./keys.ts";
import { readTolerantly } from "./tolerant.ts";

export interface Document {
  fields: JsonObject;
  /** The fields as typed, and the line on which they start. */
  frontmatter: string;
  frontmatterLine: number;
  /** Line endings are as stored. */
  body: string;
  bodyLine: number;
  refusal?: undefined;
}

export interface Refusal {
  refusal: { line: number; cause: string; fix: string };
}

const OPENING = /^---[ \t]*([A-Za-z]*)[ \t]{0,200}(?:\r\r?\n|\r|\n)/;
const CLOSING = /[\r\n]---[ \t]*(?:\r\r?\n|\r|\n|$)/g;

/** Splits a Markdown file into fields and body. It never throws, and never runs anything in the file. */
export function readDocument(text: string): Document | Refusal {
  const start = text.length - text.trimStart().length;
  const [opening, language = ""] = OPENING.exec(text.slice(start, start + 256)) ?? [];
  const plain: Document = { fields: {}, frontmatter: "", frontmatterLine: 1, body: text, bodyLine: 1 };
  if (opening === undefined) return plain;

  const line = start === 0 ? 1 : lineCounter(toLineFeeds(text.slice(0, start)))(start);
  if (!/^(?:ya?ml|json)?$/i.test(language)) {
    return refuse(line, `Frontmatter in "${language}" is never run or read.`, "Write it as YAML, under a plain ---.");
  }
  const from = start + opening.length;
  CLOSING.lastIndex = from - 1;
  const closing = CLOSING.exec(text);
  if (!closing) {
    const key = /^\s*([\w-]+):/.exec(text.slice(from, from + 256))?.[1];
    return key && isKnownKey(key)
      ? refuse(line, "The frontmatter is never closed.", "Add a --- line below it.")
      : plain;
  }

  const frontmatter = toLineFeeds(text.slice(from, closing.index + 1));
  if (Buffer.byteLength(frontmatter) > LIMITS.frontmatter) {
    const cause = `The frontmatter is over the limit of ${formatSize(LIMITS.frontmatter)}.`;
    return refuse(line, cause, "Move the long text into the body.");
  }
  const document = readYamlDocument(frontmatter, line + 1);
  if (document.refusal) return document;
  // Prose between two horizontal rules is part of the body.
  if (Object.keys(document.fields).length === 0 && /^[^\s#{]/m.test(frontmatter)) return plain;
  document.body = text.slice(closing.index + closing[0].length);
  document.bodyLine = lineCounter(frontmatter, line + 2)(frontmatter.length);
  return document;
}

/** Reads text that is fields from end to end, as a YAML skill is. */
export function readYamlDocument(source: string, line = 1): Document | Refusal {
  try {
    const fields = (source.length <= LIMITS.frontmatter && readFlat(source)) || readTolerantly(source);
    return { fields, frontmatter: source, frontmatterLine: line, body: "", bodyLine: line };
  } catch (error) {
    const cause = error instanceof KitbagError ? error.message : "The YAML is too complex to read.";
    return refuse(line, cause, "Write the values out plainly.");
  }
}

function refuse(line: number, cause: string, fix: string): Refusal {
  return { refusal: { line, cause, fix } };
}
