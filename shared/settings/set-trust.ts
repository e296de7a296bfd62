import { readRecord, writeRecord } from "../base/files/records.ts";
import { withLock } from "../base/files/write.ts";
import { asStrings } from "../base/json.ts";
import type { Settings } from "./settings.ts";
import { foldersSharingTrust, trustFile } from "./trust.ts";

/** Revoking also removes the records that made this folder trusted: of those above it, and of a worktree's main checkout. */
export function setTrust(settings: Settings, trusted: boolean): Promise<void> {
  const path = trustFile(settings);
  return withLock(settings.kitbagHome, async () => {
    const record = readRecord(path);
    const folders = foldersSharingTrust(settings).slice(0, trusted ? 1 : undefined);
    const others = asStrings(record.projects).filter((project) => !folders.includes(project));
    const projects = trusted ? [...others, ...folders].sort() : others;
    await writeRecord(path, { ...record, projects }, 0o600);
  });
}
