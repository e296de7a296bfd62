import { closeSync, constants, fstatSync, openSync, readSync, type Stats } from "node:fs";
import { codeOf, KitbagError, messageOf } from "../errors.ts";
import { formatSize } from "../limits.ts";
import { cutBytes, decodeAs, decodeText, detectEncoding, type Encoding } from "./decode.ts";
import { noteLook } from "./looks.ts";

export class FileError extends KitbagError {
  constructor(
    path: string,
    readonly reason: string,
    readonly fix: string,
    readonly code?: string,
  ) {
    super(`${path}: ${reason} ${fix}`);
  }
}

const CAUSES: Record<string, [cause: string, fix: string]> = {
  ENOENT: ["There is no such file.", "Check the path."],
  ENOTDIR: ["Part of the path is a file, not a folder.", "Check the path."],
  EISDIR: ["This is a folder.", "Name a file."],
  EACCES: ["Permission is denied.", "Change its permissions or its owner."],
  EPERM: ["Permission is denied.", "Change its permissions or its owner."],
  ELOOP: ["The symbolic link leads back to itself.", "Point it at a real file, or remove it."],
  ENOSPC: ["The disk is full.", "Free some space and try again."],
  EDQUOT: ["The disk quota is used up.", "Free some space and try again."],
  EFBIG: ["The disk has no room for a file of this size.", "Free some space or raise the file size limit."],
  EROFS: ["The disk is read-only.", "Make it writable, or choose another folder."],
};

export function toFileError(path: string, error: unknown): FileError {
  if (error instanceof FileError) return error;
  const code = codeOf(error);
  const [cause, fix] = CAUSES[code ?? ""] ?? [`${messageOf(error)}.`, "Check the file and its disk."];
  return new FileError(path, cause, fix, code);
}

export interface FileBytes {
  bytes: Buffer;
  stats: Stats;
}

/** Reads a regular file of at most `limit` bytes. A longer one is refused unread, or with `cut` read up to there. */
export function readBytes(path: string, limit: number, overflow: "refuse" | "cut" = "refuse"): FileBytes {
  noteLook("kind", path);
  let descriptor: number | undefined;
  try {
    // A named pipe would otherwise wait for a writer.
    descriptor = openSync(path, constants.O_RDONLY | (constants.O_NONBLOCK ?? 0));
    const stats = fstatSync(descriptor);
    if (stats.isDirectory()) throw new FileError(path, "This is a folder.", "Name a file.", "EISDIR");
    if (!stats.isFile()) throw new FileError(path, "This is not a regular file.", "Replace it with one.");
    if (stats.size > limit && overflow === "refuse") {
      const cause = `The file is ${formatSize(stats.size)}, over the limit of ${formatSize(limit)}.`;
      throw new FileError(path, cause, "Shorten it or split it.");
    }
    const buffer = Buffer.allocUnsafe(Math.min(stats.size, limit + 1));
    let filled = 0;
    for (let count = 1; count > 0 && filled < buffer.length; filled += count)
      count = readSync(descriptor, buffer, filled, buffer.length - filled, filled);
    return { bytes: cutBytes(buffer.subarray(0, filled), limit), stats };
  } catch (error) {
    throw toFileError(path, error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

function notText(path: string): FileError {
  return new FileError(path, "The file is binary, not text.", "Save it as UTF-8 text, or move it away.");
}

/** A file's characters exactly as stored, and the encoding in which to write them back. Binary data is an error. */
export function storedText(path: string, bytes: Buffer): { text: string; encoding: Encoding } {
  const encoding = detectEncoding(bytes);
  if (!encoding) throw notText(path);
  return { text: decodeAs(bytes, encoding), encoding };
}

/** A file's text with no BOM and `\n` for every line ending. Binary data is an error. */
export function fileText(path: string, bytes: Buffer): string {
  const text = decodeText(bytes);
  if (text === undefined) throw notText(path);
  return text;
}

export function readText(path: string, limit: number): string {
  return fileText(path, readBytes(path, limit).bytes);
}

/** The file's bytes, or undefined when it does not exist. Every other failure is an error. */
export function readIfPresent(path: string, limit: number): Buffer | undefined {
  try {
    return readBytes(path, limit).bytes;
  } catch (error) {
    if (codeOf(error) === "ENOENT") return undefined;
    throw error;
  }
}
