import { isUtf8 } from "node:buffer";
import { extname } from "node:path";
import { normaliseKey } from "../base/frontmatter/keys.ts";
import { writeDocument } from "../base/frontmatter/write.ts";
import { asStringMap, type JsonObject } from "../base/json.ts";
import { clip } from "../base/text/lines.ts";
import type { Catalog } from "./catalog.ts";
import type { Invocable } from "./entry.ts";
import { readSkillFile } from "./skill-files.ts";
import { skillSlug } from "./skill-uris.ts";

export const MARKDOWN = "text/markdown";

const MIME_TYPES: Record<string, string> = {
  ".md": MARKDOWN,
  ".json": "application/json",
  ".html": "text/html",
  ".csv": "text/csv",
  ".svg": "image/svg+xml",
  ".png": "image/png",
  ".jpg": "image/jpeg",
  ".jpeg": "image/jpeg",
  ".gif": "image/gif",
  ".webp": "image/webp",
  ".pdf": "application/pdf",
  ".zip": "application/zip",
};

export type Contents = { mimeType: string } & ({ text: string } | { blob: string });

export function mimeTypeOf(file: string): string | undefined {
  return MIME_TYPES[extname(file).toLowerCase()];
}

/** A skill's frontmatter as the Agent Skills rules want it, whatever its author wrote. Unknown keys are kept. */
export function strictFrontmatter(catalog: Catalog, skill: Invocable): JsonObject {
  const name = skillSlug(catalog, skill);
  const fields: JsonObject = { name, description: clip(skill.description, 1024) || name };
  for (const [key, value] of Object.entries(skill.document.fields)) {
    const kind = normaliseKey(key);
    if (value === null || /^(?:name|description|proto)$/.test(kind) || (kind === "prompt" && value === skill.body))
      continue;
    const text = Array.isArray(value)
      ? value.join(" ")
      : typeof value === "object"
        ? JSON.stringify(value)
        : String(value);
    if (kind === "allowedtools") fields["allowed-tools"] = skill.tools?.join(" ") ?? text;
    else if (key === "metadata") fields[key] = asStringMap(value);
    else if (key === "license" || key === "compatibility") fields[key] = clip(text, 500) || undefined;
    else fields[key] = value;
  }
  return JSON.parse(JSON.stringify(fields));
}

/** One file of a skill. Text goes as text only when that keeps its exact bytes, since digests are of those. */
export function skillContents(catalog: Catalog, skill: Invocable, file: string): Contents {
  if (file === "SKILL.md")
    return { mimeType: MARKDOWN, text: writeDocument(strictFrontmatter(catalog, skill), skill.body) };
  const bytes = readSkillFile(catalog, skill, file);
  if (isUtf8(bytes) && !bytes.includes(0))
    return { mimeType: mimeTypeOf(file) ?? "text/plain", text: bytes.toString() };
  return { mimeType: mimeTypeOf(file) ?? "application/octet-stream", blob: bytes.toString("base64") };
}
