import { normaliseKey } from "../base/frontmatter/keys.ts";
import { writeDocument } from "../base/frontmatter/write.ts";
import { asObject, type JsonObject } from "../base/json.ts";
import { sha256 } from "../base/text/hashes.ts";
import { slugWords } from "../base/text/slug.ts";
import type { Note } from "./memory.ts";

/** The file for a note. The keys of the file that it replaces are kept, each where it stood, and new ones follow. */
export function writeMemory({ content, ...own }: Note, earlier: JsonObject = {}, added: JsonObject = {}): string {
  const fields = structuredClone(earlier);
  const keyIn = (holder: JsonObject, key: string): string | undefined =>
    Object.keys(holder).find((found) => normaliseKey(found) === key);
  for (const key of ["name", "description", "type"] as const) {
    const holder = [fields, asObject(fields.metadata)].find((candidate) => keyIn(candidate, key)) ?? fields;
    holder[keyIn(holder, key) ?? key] = own[key];
  }
  return writeDocument({ ...fields, ...added }, `\n${content}\n`);
}

/** The usual file name for a note, then one that no other name can produce. */
export function fileNames({ type, name }: Pick<Note, "type" | "name">): string[] {
  const slug = slugWords(name).join("_").slice(0, 80);
  const digest = sha256(name, 12);
  return slug ? [`${type}_${slug}.md`, `${type}_${slug}-${digest}.md`] : [`${type}_${digest}.md`];
}
