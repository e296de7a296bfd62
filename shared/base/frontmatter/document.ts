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
  /** Whether `fields` are what the file means, and not what it says. */
  isTranslated?: boolean;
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
  const opening = OPENING.exec(text.slice(start, start + 256));
  if (!opening) return plain(text);

  const line = lineCounter(toLineFeeds(text.slice(0, start)))(start);
  const language = opening[1];
  if (language && !/^(?:ya?ml|json)$/i.test(language)) {
    return refuse(line, `Frontmatter in "${language}" is never run or read.`, "Write it as YAML, under a plain ---.");
  }
  const from = start + opening[0].length;
  CLOSING.lastIndex = from - 1;
  const closing = CLOSING.exec(text);
  if (!closing) {
    const key = /^\s*([\w-]+):/.exec(text.slice(from, from + 256))?.[1];
    return key && isKnownKey(key)
      ? refuse(line, "The frontmatter is never closed.", "Add a --- line below it.")
      : plain(text);
  }

  const frontmatter = toLineFeeds(text.slice(from, closing.index + 1));
  if (Buffer.byteLength(frontmatter) > LIMITS.frontmatter) {
    const cause = `The frontmatter is over the limit of ${formatSize(LIMITS.frontmatter)}.`;
    return refuse(line, cause, "Move the long text into the body.");
  }
  const document = withFields(
    frontmatter,
    line + 1,
    text.slice(CLOSING.lastIndex),
    lineCounter(frontmatter, line + 2)(frontmatter.length),
  );
  // Prose between two horizontal rules is part of the body.
  const isProse = !document.refusal && Object.keys(document.fields).length === 0 && /^[^\s#{]/m.test(frontmatter);
  return isProse ? plain(text) : document;
}

/** Reads text that is fields from end to end, as a YAML skill is. */
export function readYamlDocument(source: string): Document | Refusal {
  return withFields(source, 1, "", 1);
}

function plain(body: string): Document {
  return { fields: {}, frontmatter: "", frontmatterLine: 1, body, bodyLine: 1 };
}

function withFields(frontmatter: string, frontmatterLine: number, body: string, bodyLine: number): Document | Refusal {
  try {
    const fields = (frontmatter.length <= LIMITS.frontmatter && readFlat(frontmatter)) || readTolerantly(frontmatter);
    return { fields, frontmatter, frontmatterLine, body, bodyLine };
  } catch (error) {
    const cause = error instanceof KitbagError ? error.message : "The YAML is too complex to read.";
    return refuse(frontmatterLine, cause, "Write the values out plainly.");
  }
}

function refuse(line: number, cause: string, fix: string): Refusal {
  return { refusal: { line, cause, fix } };
}
