import { randomUUID } from "node:crypto";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { statOf } from "../base/files/paths.ts";
import { readBytes, readIfPresent } from "../base/files/read.ts";
import { writeAtomically } from "../base/files/write.ts";
import { parseObject } from "../base/json.ts";
import { LIMITS } from "../base/limits.ts";

const RECORD_FILE = "record.json";
const Origin = z.object({
  folder: z.string(),
  file: z.string().refine((file) => !/(?:^|[\\/])\.\.(?:[\\/]|$)/.test(file)),
  removed: z.string(),
  indexLines: z.array(z.string()),
});

/** One deleted or replaced memory: a folder with the file as it was, and a record of where it came from. */
export type Trashed = z.infer<typeof Origin> & { path: string };

export async function moveToTrash(trash: string, folder: string, file: string, indexLines: string[]): Promise<void> {
  const removed = new Date().toISOString();
  const path = join(trash, `${removed.replace(/[:.]/g, "-")}-${randomUUID().slice(0, 8)}`);
  await writeAtomically(join(path, file), readBytes(join(folder, file), LIMITS.skillBytes).bytes, 0o600);
  await writeAtomically(
    join(path, RECORD_FILE),
    `${JSON.stringify({ version: 1, folder, file, removed, indexLines }, null, 2)}\n`,
  );
}

/** Newest first. */
export function listTrash(trash: string): Trashed[] {
  const names = statOf(trash) ? readdirSync(trash, { withFileTypes: true }).filter((item) => item.isDirectory()) : [];
  return names
    .map(({ name }) => join(trash, name))
    .sort()
    .reverse()
    .flatMap((path) => {
      const { data } = Origin.safeParse(parseObject(String(readIfPresent(join(path, RECORD_FILE), LIMITS.file))));
      return data ? { ...data, path } : [];
    });
}

export function readTrashed({ path, file }: Trashed): Buffer {
  return readBytes(join(path, file), LIMITS.skillBytes).bytes;
}
