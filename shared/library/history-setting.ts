// Whether conversations are recorded. Only the person can switch that on, and a project can switch it off for itself.

import { join } from "node:path";
import { readRecord, writeRecord } from "../base/files/records.ts";
import type { Settings } from "../settings/settings.ts";
import { foldersSharingTrust } from "../settings/trust.ts";
import type { SourceReader } from "./source-reader.ts";

export function historySettingFile({ kitbagHome }: Settings): string {
  return join(kitbagHome, "keep-history.json");
}

export function projectHistoryFile(project: string): string {
  return join(project, ".kitbag", "keep-history.json");
}

export function isHistoryOn(reader: SourceReader, settings: Settings): boolean {
  const own = settings.features.personalFolders ? reader.json(historySettingFile(settings)) : undefined;
  if (!own || own.isBroken || own.value.version !== 1 || own.value.isOn !== true) return false;
  return !foldersSharingTrust(settings).some((folder) => {
    const file = reader.json(projectHistoryFile(folder));
    return file && file.value.isOn !== true;
  });
}

export function setHistory(settings: Settings, isOn: boolean): Promise<void> {
  const path = historySettingFile(settings);
  return writeRecord(path, { ...readRecord(path), isOn }, 0o600);
}

/** The bundle's switch counts when it is moved, so that it does not undo `kitbag history on` at each start. */
export async function followBundleSwitch(settings: Settings, inBundle: boolean): Promise<void> {
  const path = historySettingFile(settings);
  const record = readRecord(path);
  if ((record.inBundle === true) !== inBundle) await writeRecord(path, { ...record, isOn: inBundle, inBundle }, 0o600);
}
