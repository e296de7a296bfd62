import { mkdir, rm, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf, KitbagError, messageOf } from "../errors.ts";
import { log } from "../log.ts";
import { toFileError } from "./read.ts";

/** A lock that its holder has not touched for this long belongs to a dead process. */
const STALE_LOCK_MS = 5000;
const BUSY_MS = 4000;

// write-file-atomic listens for this signal and, as the only listener, would end the process at a file size limit.
if (process.platform !== "win32") process.on("SIGXFSZ", () => {});

/** Replaces a file whole or not at all. It keeps the file's mode, and follows a symbolic link to it. `lastCheck` can throw to stop it. */
export async function writeAtomically(
  path: string,
  content: string | Buffer,
  mode?: number,
  lastCheck?: () => void,
): Promise<void> {
  const { default: writeFileAtomic } = await import("write-file-atomic");
  try {
    await mkdir(dirname(path), { recursive: true });
    // The library writes once and ignores a short count, which is how a filling disk fails. So we fill its
    // temporary file ourselves, and leave it the sync and the rename.
    await whileBusy(() =>
      writeFileAtomic(path, "", {
        mode,
        tmpfileCreated: (temporary) =>
          writeFile(temporary, content, { flush: lastCheck !== undefined }).then(lastCheck),
      }),
    );
  } catch (error) {
    throw toFileError(path, error);
  }
}

export function remove(path: string): Promise<void> {
  return whileBusy(() => rm(path, { recursive: true, force: true })).catch((error) =>
    Promise.reject(toFileError(path, error)),
  );
}

/** Windows refuses to replace or remove a file while a virus scanner, an indexer or another Kitbag has it open. */
export async function whileBusy<T>(work: () => Promise<T>, platform = process.platform): Promise<T> {
  for (const deadline = Date.now() + BUSY_MS; ; await sleep(50)) {
    try {
      return await work();
    } catch (error) {
      if (platform !== "win32" || !/^(?:EPERM|EACCES|EBUSY)$/.test(codeOf(error) ?? "") || Date.now() > deadline)
        throw error;
    }
  }
}

const queues = new Map<string, Promise<unknown>>();

/** Runs `work` after all that was queued in this process under the same key. */
export function withQueue<T>(key: string, work: () => Promise<T>): Promise<T> {
  const result = (queues.get(key) ?? Promise.resolve()).then(work, work);
  const forget = (): unknown => queues.get(key) === result && queues.delete(key);
  queues.set(key, result);
  result.then(forget, forget);
  return result;
}

/** Runs `work` while no other Kitbag process, and no other caller in this one, writes in `folder`. */
export function withLock<T>(folder: string, work: () => Promise<T>): Promise<T> {
  return withQueue(folder, async () => {
    const release = await acquire(folder);
    try {
      return await work();
    } finally {
      await release().catch((error) => log.warn(`${folder}: The lock was not released: ${messageOf(error)}`));
    }
  });
}

async function acquire(folder: string): Promise<() => Promise<void>> {
  const { default: lockfile } = await import("proper-lockfile");
  const lockfilePath = join(folder, ".kitbag.lock");
  const onCompromised = (error: Error): void => log.warn(`${lockfilePath}: ${error.message}`);
  const deadline = Date.now() + 30_000;
  // The library's own retry would also wait on a full or read-only disk.
  while (Date.now() < deadline) {
    try {
      await mkdir(folder, { recursive: true });
      return await whileBusy(() => lockfile.lock(folder, { lockfilePath, stale: STALE_LOCK_MS, onCompromised }));
    } catch (error) {
      if (codeOf(error) !== "ELOCKED") throw toFileError(folder, error);
      await sleep(5 + Math.random() * 20);
    }
  }
  throw new KitbagError(`${lockfilePath}: Another process has held this lock for 30 s. Stop it and try again.`);
}
