import { statOf } from "../files/paths.ts";
import { type FileText, readFileText } from "./file-text.ts";
import { isSameStamp, type Place, type Stamp, stampOf } from "./places.ts";
import { readPlainText } from "./plain-text.ts";
import { ReadAhead } from "./read-ahead.ts";

interface SeenFile {
  pass: number;
  hasChanged: boolean;
  content: FileText;
  /** A skimmed file has none until it is first compared with the disk. */
  stamp: Stamp | undefined;
}

/** A file that was emptied this recently is probably halfway through being saved. */
export const SETTLE_MS = 250;
/** Fewer files than this are read before a second thread would have started. */
const WORTH_A_THREAD = 2000;

/** The text of each file that the last scan read, by its real path. */
export class SeenFiles {
  /** Files whose earlier text stood in for an empty one. They need another look. */
  readonly unsettled = new Set<string>();
  #files = new Map<string, SeenFile>();
  #pass = 0;
  #ahead: ReadAhead | undefined;

  startScan(): void {
    this.#pass++;
    this.unsettled.clear();
  }

  /** Forgets each file that the scan did not read. */
  endScan(): void {
    this.#ahead?.close();
    this.#ahead = undefined;
    this.#files.forEach(({ pass }, path) => {
      if (pass !== this.#pass) this.#files.delete(path);
    });
  }

  has(path: string): boolean {
    return this.#files.has(path);
  }

  /** The same object comes back until the file changes, so callers can key their own caches on it. */
  read(file: Place, limit: number): FileText {
    let seen = this.#files.get(file.real);
    if (!seen || seen.hasChanged) {
      const content = readFileText(file, limit);
      if (seen && isBeingSaved(content)) this.unsettled.add(file.real);
      else seen = { pass: 0, hasChanged: false, content, stamp: content };
      this.#files.set(file.real, seen);
    }
    seen.pass = this.#pass;
    return seen.content;
  }

  /** Says that each of these folders probably holds a file of this name, which will be skimmed. */
  expect(parent: Place, folders: readonly Place[], name: string): void {
    if (this.#pass === 1 && folders.length >= WORTH_A_THREAD) this.#ahead ??= new ReadAhead(parent, folders, name);
  }

  /** Like `read`, but quicker at start-up, and the text may come with no stamp. */
  skim(folder: Place, file: Place, limit: number): FileText {
    const isNew = this.#pass === 1 && !this.#files.has(file.real);
    const text = isNew ? (this.#ahead?.take(folder, file) ?? readPlainText(file.real)) : undefined;
    if (text === undefined) return this.read(file, limit);
    const content = { text, isGarbled: false };
    this.#files.set(file.real, { pass: this.#pass, hasChanged: false, content, stamp: undefined });
    return content;
  }

  invalidate(path: string): void {
    const seen = this.#files.get(path);
    if (seen) seen.hasChanged = true;
  }

  /** Whether this is a file that was read, and is no longer the same on disk. */
  differs(path: string): boolean {
    const seen = this.#files.get(path);
    if (!seen || seen.hasChanged) return seen !== undefined;
    const stats = statOf(path);
    if (seen.stamp) return !isSameStamp(seen.stamp, stats);
    if (!stats || seen.content.error || readPlainText(path) !== seen.content.text) return true;
    seen.stamp = stampOf(stats);
    return false;
  }
}

function isBeingSaved(content: FileText): boolean {
  return !content.error && content.text === "" && Math.abs(Date.now() - (content.mtimeMs ?? 0)) < SETTLE_MS;
}
