import { toLineFeeds } from "../base/files/decode.ts";
import { isSamePath } from "../base/files/spelling.ts";
import { readDocument } from "../base/frontmatter/document.ts";
import { fieldsOf, textIn } from "../base/frontmatter/fields.ts";
import { asList, asObject, asString, type JsonObject } from "../base/json.ts";
import { clip, firstLine } from "../base/text/lines.ts";
import { MEMORY_TYPES, type MemoryScope, type MemoryType } from "./kinds.ts";

export interface Note {
  name: string;
  type: MemoryType;
  description: string;
  content: string;
}

export interface Memory extends Note {
  file: string;
  scope: MemoryScope;
  path: string;
  modified: number;
  /** When it was last written: the date in its frontmatter, or else the file's time. */
  written: number;
  /** Words that a request would have when it matters. No model is shown them. */
  keywords: string[];
  /** The project that saved it, when that is another one that shares this folder. */
  from?: string;
  /** The whole file, and all of its frontmatter. */
  text: string;
  fields: JsonObject;
}

export const ORIGIN_KEY = "originProject";

export type Stored = Pick<Memory, "file" | "scope" | "path" | "modified" | "text">;

/** Any text file is a memory. What its frontmatter leaves out comes from its name and its first line. */
export function readMemory({ file, scope, path, modified, text }: Stored, project?: string): Memory {
  const document = readDocument(text);
  const { fields, body } = document.refusal ? { fields: {}, body: text } : document;
  // In a file with `\n` endings, which all of ours have, a carriage return is part of the content.
  const content = (text.startsWith("---\n") ? body : toLineFeeds(body)).replace(/^\n/, "").replace(/\n$/, "");
  const top = fieldsOf(fields);
  const field = (key: "name" | "type" | "description"): string | undefined => {
    const value = top[key] ?? fieldsOf(asObject(top.metadata))[key];
    return typeof value === "string" && value !== "" ? value : textIn(value);
  };
  const written = field("type")?.trim().toLowerCase();
  const type =
    MEMORY_TYPES.find((known) => known === written) ?? MEMORY_TYPES.find((known) => file.startsWith(`${known}_`));
  const origin = asString(asObject(fields)[ORIGIN_KEY]);

  return {
    written:
      ["updated", "modified", "date", "created"].map((key) => timeIn(fieldAnywhere(fields, key))).find(Boolean) ??
      modified,
    keywords: keywordsIn(fieldAnywhere(fields, "keywords")),
    from: scope === "project" && project && !isSamePath(origin, project) ? origin : undefined,
    file,
    scope,
    path,
    modified,
    text,
    fields,
    content,
    name: field("name") ?? file.replace(/\.md$/i, ""),
    type: type ?? (scope === "project" ? "project" : "user"),
    description: field("description") ?? describe(content),
  };
}

function fieldAnywhere(fields: JsonObject, key: string): unknown {
  const all = [...Object.entries(fields), ...Object.entries(asObject(fields.metadata))];
  return all.find(([name]) => name.toLowerCase() === key)?.[1];
}

/** A day with no time is a local one. */
function timeIn(value: unknown): number | undefined {
  const text = asString(value) ?? "";
  return (/^\d{4}-\d\d-\d\d/.test(text) && Date.parse(text.length === 10 ? `${text}T12:00` : text)) || undefined;
}

/** A list, or a string with commas. */
export function keywordsIn(value: unknown): string[] {
  const words = asList(value).flatMap((item) => (textIn(item) ?? "").split(/[,，、]/));
  return [...new Set(words.map((word) => word.trim()).filter(Boolean))];
}

export function describe(content: string): string {
  return clip(firstLine(content), 150);
}
