// Small JSON files of version 1 that Kitbag keeps for itself.

import { KitbagError } from "../errors.ts";
import { isObject, type JsonObject } from "../json.ts";
import { parseJsonc } from "../jsonc.ts";
import { LIMITS } from "../limits.ts";
import { decodeText } from "./decode.ts";
import { readIfPresent } from "./read.ts";
import { writeAtomically } from "./write.ts";

/** A missing or empty file is an empty record. One that cannot be read whole is an error, so that it is never written over. */
export function readRecord(path: string): JsonObject {
  const text = decodeText(readIfPresent(path, LIMITS.settingsFile) ?? Buffer.alloc(0))?.trim();
  const { value: record, fault } = parseJsonc(text === "" ? "{}" : (text ?? ""));
  if (fault || !isObject(record))
    throw new KitbagError(`${path}: The file is not a valid JSON object. Mend it, or delete it.`);
  if ((record.version ?? 1) === 1) return record;
  throw new KitbagError(`${path}: The format version is ${JSON.stringify(record.version)}, not 1. Update Kitbag.`);
}

export function writeRecord(path: string, record: JsonObject, mode?: number): Promise<void> {
  return writeAtomically(path, `${JSON.stringify({ version: 1, ...record }, null, 2)}\n`, mode);
}
