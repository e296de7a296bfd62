import { createHash } from "node:crypto";
import { writeFile } from "node:fs/promises";
import { KitbagError } from "../base/errors.ts";
import { decodeAs, detectEncoding, type Encoding, encodeAs, isOtherCodePage } from "../base/files/decode.ts";
import { type FileBytes, toFileError } from "../base/files/read.ts";
import { whileBusy, writeAtomically } from "../base/files/write.ts";

/** What the model has seen of each file, by its real path. */
export interface KnownFiles {
  digestOf(path: string): string | undefined;
  noteFile(path: string, digest: string): void;
}

export function digest(bytes: Buffer): string {
  return createHash("sha256").update(bytes).digest("base64url").slice(0, 22);
}

/** New text for a file, in the encoding that it has. */
export function encodeFor(path: string, earlier: Buffer, text: string, encoding: Encoding, added: string): Buffer {
  const bytes = isOtherCodePage(earlier, encoding) && /\P{ASCII}/u.test(added) ? undefined : encodeAs(text, encoding);
  if (bytes) return bytes;
  throw new KitbagError(
    `${path}: The file is in Windows-1252 or another code page, which lacks a character of the new text. Do without it.`,
  );
}

/** Content for a whole file, with the encoding, the mark and the line endings that the file has. */
export function inFormOf(path: string, earlier: Buffer, content: string): Buffer {
  const encoding = detectEncoding(earlier) ?? "utf8";
  const stored = decodeAs(earlier, encoding);
  const [crlf = 0, lf = 0, cr = 0] = [/\r\n/, /(?<!\r)\n/, /\r(?!\n)/].map((ending) => stored.split(ending).length - 1);
  const ending = crlf > lf ? "\r\n" : cr > 0 && crlf + lf === 0 ? "\r" : undefined;
  const mark = stored.startsWith("\ufeff") && !content.startsWith("\ufeff") ? "\ufeff" : "";
  return encodeFor(path, earlier, mark + (ending ? content.replace(/\r?\n/g, ending) : content), encoding, content);
}

/** Gives a file new content, and leaves its place on disk as it is. */
export async function replaceContent(path: string, { stats }: FileBytes, bytes: Buffer): Promise<void> {
  // Putting a new file in its place would get round its permissions, and cut it off from its hard links.
  if ((stats.mode & 0o222) === 0)
    throw new KitbagError(`${path}: The file is read-only. Ask the user to make it writable.`);
  if (stats.nlink <= 1) return writeAtomically(path, bytes);
  await whileBusy(() => writeFile(path, bytes)).catch((error) => Promise.reject(toFileError(path, error)));
}
