import { KitbagError } from "../base/errors.ts";
import { decodeText } from "../base/files/decode.ts";
import { readIfPresent } from "../base/files/read.ts";
import { withLock, writeAtomically } from "../base/files/write.ts";
import { asStrings, parseObject } from "../base/json.ts";
import { LIMITS } from "../base/limits.ts";
import type { Settings } from "./settings.ts";
import { foldersSharingTrust, trustFile } from "./trust.ts";

/** Revoking also removes the records that made this folder trusted: of those above it, and of a worktree's main checkout. */
export function setTrust(settings: Settings, trusted: boolean): Promise<void> {
  const path = trustFile(settings);
  return withLock(settings.kitbagHome, async () => {
    const bytes = readIfPresent(path, LIMITS.settingsFile);
    const record = bytes ? parseObject(decodeText(bytes) ?? "") : {};
    if (!record) throw new KitbagError(`${path}: The file is not valid JSON. Mend it, or delete it and trust again.`);
    const folders = foldersSharingTrust(settings).slice(0, trusted ? 1 : undefined);
    const others = asStrings(record.projects).filter((project) => !folders.includes(project));
    const projects = trusted ? [...others, ...folders].sort() : others;
    await writeAtomically(path, `${JSON.stringify({ ...record, version: 1, projects }, null, 2)}\n`, 0o600);
  });
}
