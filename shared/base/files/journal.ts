import { appendFileSync, createReadStream, mkdirSync, readdirSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { type JsonObject, parseObject } from "../json.ts";
import { log } from "../log.ts";
import { noteLook } from "./looks.ts";
import { statOf } from "./paths.ts";
import { readIfPresent, toFileError } from "./read.ts";

const LARGEST = 256 * 1024 * 1024;
export const DAY_MS = 86_400_000;

/** A file of JSON lines that only grows, so a crash can cost no more than the line being written. */
export class Journal {
  #isOpen = false;
  #hasFailed = false;

  constructor(readonly path: string) {}

  read(): JsonObject[] {
    const lines = readIfPresent(this.path, LARGEST)?.toString().split("\n") ?? [];
    return lines.map(parseObject).filter((record) => record !== undefined);
  }

  /** For a journal that may be too large to hold whole. */
  async *readEach(): AsyncGenerator<JsonObject> {
    if (!statOf(this.path)) return;
    const { createInterface } = await import("node:readline");
    for await (const line of createInterface({ input: createReadStream(this.path) })) yield parseObject(line) ?? {};
  }

  /** A journal that cannot be written is reported once, and the work goes on without it. */
  append(record: JsonObject): void {
    try {
      // After a crash the last line may lack its ending.
      const separator = !this.#isOpen && statOf(this.path) ? "\n" : "";
      if (!this.#isOpen) mkdirSync(dirname(this.path), { recursive: true, mode: 0o700 });
      appendFileSync(this.path, `${separator}${JSON.stringify(record)}\n`, { mode: 0o600 });
      this.#isOpen = true;
    } catch (error) {
      if (!this.#hasFailed) log.warn(`Kitbag goes on without saving this. ${toFileError(this.path, error).message}`);
      this.#hasFailed = true;
      this.#isOpen = false;
    }
  }
}

/** A journal in which each line carries its format version. Lines that a later Kitbag wrote are passed over. */
export class VersionedJournal<Line extends object> {
  readonly #journal: Journal;

  constructor(path: string) {
    this.#journal = new Journal(path);
  }

  read(): Line[] {
    return this.#journal.read().flatMap(({ version, ...line }) => (version === 1 ? (line as Line) : []));
  }

  append(line: Line): void {
    this.#journal.append({ version: 1, ...line });
  }
}

/** The files of a folder with this ending, newest first. */
export function savedFiles(folder: string, ending: string): { path: string; modified: number }[] {
  const names = namesIn(folder).filter((name) => name.endsWith(ending));
  const files = names.map((name) => ({ path: join(folder, name), modified: statOf(join(folder, name))?.mtimeMs ?? 0 }));
  return files.sort((a, b) => b.modified - a.modified);
}

function namesIn(folder: string): string[] {
  noteLook("names", folder);
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

/** Removes saved conversations that nobody has touched for this many days. 0 keeps them for ever. */
export function removeExpired(folder: string, days: number, endings = [".jsonl", ".json"]): void {
  if (days === 0) return;
  for (const { path, modified } of endings.flatMap((ending) => savedFiles(folder, ending))) {
    try {
      if (Date.now() - modified > days * DAY_MS) rmSync(path, { force: true, recursive: true });
    } catch (error) {
      log.warn(toFileError(path, error).message);
    }
  }
}
