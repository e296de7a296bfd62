import { renameSync } from "node:fs";
import { join } from "node:path";
import { Journal } from "../base/files/journal.ts";
import { statOf } from "../base/files/paths.ts";
import { oneLine } from "../base/text/lines.ts";
import type { HookInput, Incident } from "../pipeline/hook.ts";
import type { Settings } from "../settings/settings.ts";

/** A full log takes the place of the one before it, so the two never hold much more than twice this. */
const FULL_BYTES = 32 * 1024;

export type Logged = Pick<Incident, "hook" | "kind" | "reason"> & {
  version: 1;
  time: string;
  where: string;
  point: string;
  call?: string;
};

function pathsOf({ kitbagHome }: Settings): [older: string, newer: string] {
  return [join(kitbagHome, "hook-log.old.jsonl"), join(kitbagHome, "hook-log.jsonl")];
}

export function logIncident(
  settings: Settings,
  where: string,
  point: string,
  { toolName, toolArgs = {} }: HookInput,
  incident: Incident,
): void {
  const [older, newer] = pathsOf(settings);
  const short = (text: string): string => oneLine(text.slice(0, 2000), 300);
  const main = toolArgs.command ?? toolArgs.file_path ?? toolArgs.url ?? "";
  try {
    if ((statOf(newer)?.size ?? 0) > FULL_BYTES) renameSync(newer, older);
  } catch {
    // Another process has just done so.
  }
  const line = {
    ...incident,
    hook: short(incident.hook),
    reason: short(incident.reason),
    call: toolName && short(`${toolName} ${main}`),
  };
  new Journal(newer).append({ version: 1, time: new Date().toISOString(), where, point, ...line } satisfies Logged);
}

/** Newest first. */
export function readHookLog(settings: Settings): Logged[] {
  const lines = pathsOf(settings).flatMap((path) => new Journal(path).read());
  return lines.filter((line): line is Logged => line.version === 1).reverse();
}
