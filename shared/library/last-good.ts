// What each file of guards said when it last parsed. The bridge is a new process for each event, so this is on disk.

import { join } from "node:path";
import { messageOf } from "../base/errors.ts";
import { readIfPresent } from "../base/files/read.ts";
import { writeAtomically } from "../base/files/write.ts";
import { asObject, type JsonObject, parseObject } from "../base/json.ts";
import { LIMITS } from "../base/limits.ts";
import { log } from "../base/log.ts";
import { quickHash } from "../base/text/hashes.ts";

/** These may hold secrets, and guard nothing. */
const NOT_KEPT = ["env", "pluginConfigs", "mcpServers"];

export function lastGoodFolder(kitbagHome: string): string {
  return join(kitbagHome, "guards");
}

export function readLastGood(kitbagHome: string, path: string): JsonObject | undefined {
  const record = parseObject(storedText(kitbagHome, path));
  return record?.version === 1 && record.path === path ? asObject(record.value) : undefined;
}

/** Records what a file says now. If that fails, a later typo in the file blocks calls instead. */
export async function keepLastGood(kitbagHome: string, path: string, said: JsonObject): Promise<void> {
  const value = Object.fromEntries(Object.entries(said).filter(([key]) => !NOT_KEPT.includes(key)));
  const text = JSON.stringify({ version: 1, path, value });
  if (text === storedText(kitbagHome, path)) return;

  await writeAtomically(fileFor(kitbagHome, path), text, 0o600).catch((error) => log.debug(messageOf(error)));
}

function storedText(kitbagHome: string, path: string): string {
  try {
    return readIfPresent(fileFor(kitbagHome, path), 2 * LIMITS.settingsFile)?.toString() ?? "";
  } catch {
    return "";
  }
}

function fileFor(kitbagHome: string, path: string): string {
  return join(lastGoodFolder(kitbagHome), `${quickHash(path)}.json`);
}
