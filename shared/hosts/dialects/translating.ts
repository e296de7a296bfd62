import { toLineFeeds } from "../../base/files/decode.ts";
import { type Document, type Refusal, readDocument } from "../../base/frontmatter/document.ts";
import { commaListIn } from "../../base/frontmatter/fields.ts";
import { normaliseKey } from "../../base/frontmatter/keys.ts";
import { asList, type JsonObject } from "../../base/json.ts";
import { lineCounter } from "../../base/text/lines.ts";
import { familyOf } from "../../settings/models.ts";
import type { Syntax, Translation } from "./dialect.ts";

export const MARKDOWN = /\.md$/i;
export const READ_ONLY = ["Read", "Grep", "Glob"];
/** For tools that have no syntax of their own. Files that were copied from Claude Code still say this. */
export const PLAIN: Syntax = { placeholder: /\$(?<all>ARGUMENTS)(?![\w[])/g };

/** A file's own fields, by keys in any spelling. */
export type Written = (key: string) => unknown;

export function writtenIn(fields: JsonObject): Written {
  const byKey = new Map(Object.entries(fields).map(([key, value]) => [normaliseKey(key), value ?? undefined]));
  return (key) => byKey.get(normaliseKey(key));
}

type Translate<T> = (written: Written, document: Document) => T;

export function fromMarkdown<T extends Omit<Translation, "document"> | Refusal | undefined>(
  text: string,
  translate: Translate<T>,
): Translation | Refusal | undefined {
  // Some files are wrapped whole in the fence in which a chat showed them. The blank line keeps the line numbers.
  const [opening = "", fence = ""] = /^\s*(`{3,})[\w-]*[ \t]*(?=\r?\n---)/.exec(text) ?? [];
  const inner = opening && text.trimEnd().endsWith(fence) ? text.trimEnd().slice(opening.length, -fence.length) : text;
  const document = readDocument(inner);
  return document.refusal ? document : withDocument(document, translate(writtenIn(document.fields), document));
}

export function withDocument(
  document: Document,
  said: Omit<Translation, "document"> | Refusal | undefined,
): Translation | Refusal | undefined {
  return said && ("fields" in said ? { ...said, document } : said);
}

/** A TOML file as a document whose body is the text under one key. */
export function fromToml(text: string, bodyKey: string): Document | Refusal {
  const parsed = parseToml(text);
  if ("refusal" in parsed) return parsed;
  const body = parsed.value[bodyKey] ?? "";
  if (typeof body !== "string") return refusal(`${bodyKey} is not text.`, 'Put it between """ marks.');
  const plain = toLineFeeds(text);
  const key = new RegExp(String.raw`^${bodyKey}[ \t]*=[ \t]*((?:"""|''')\n)?`, "m").exec(plain);
  return {
    fields: parsed.value,
    frontmatter: "",
    frontmatterLine: 1,
    body,
    bodyLine: lineCounter(plain)(key?.index ?? 0) + (key?.[1] ? 1 : 0),
  };
}

export function parseToml(text: string): { value: JsonObject } | Refusal {
  const { parse, TomlError }: typeof import("smol-toml") = require("smol-toml");
  try {
    return { value: parse(text) };
  } catch (error) {
    const [cause, line] =
      error instanceof TomlError ? [error.message.split("\n")[0], error.line] : ["It is too intricate", 1];
    return refusal(`The file is not valid TOML (${cause}).`, "Mend it at this line.", line);
  }
}

export function refusal(cause: string, fix: string, line = 1): Refusal {
  return { refusal: { line, cause, fix } };
}

/** The fields that mean the same everywhere. Another vendor's model would only be refused, so the usual one is used. */
export function commonFields(written: Written): JsonObject {
  const named = asList(written("model")).map(String);
  const model = named.flatMap((name) => familyOf(name) ?? [])[0];
  return { description: written("description"), argumentHint: written("argument-hint"), model };
}

/** A rule that is always in force, comes with files that match, or is read only on request. */
export function ruleFor(written: Written, isAlways: boolean, globs: unknown): Omit<Translation, "document"> {
  const paths = isAlways ? [] : (commaListIn(globs) ?? []).map((glob) => glob.replace(/^\.?\//, ""));
  return {
    fields: { description: written("description"), paths },
    extras: { onRequest: !isAlways && paths.length === 0 },
  };
}

/** Inverts `{ "Read Grep": "view search" }`, so that each of the tool's names gives Kitbag's. */
export function toolTable(table: Record<string, string>): Map<string, string[]> {
  return new Map(
    Object.entries(table).flatMap(([ours, theirs]) =>
      theirs.split(/\s+/).map((name) => [normaliseKey(name), ours.split(" ")]),
    ),
  );
}

/** An unknown name gives nothing. If all are unknown they stay, so that the agent is refused with those names. */
export function translatedTools(
  names: string[] | undefined,
  translate: (name: string) => string[] | undefined,
): string[] | undefined {
  if (!names || names.includes("*")) return undefined;
  const tools = [...new Set(names.flatMap((name) => translate(name) ?? []))];
  return tools.length > 0 ? tools : names.map((name) => `other.${name.replace(/[^\w.-]/g, ".")}`);
}
