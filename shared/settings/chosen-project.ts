// The project that a person has chosen in the page, for a host that has no open folder.

import { join } from "node:path";
import { messageOf } from "../base/errors.ts";
import { statOf } from "../base/files/paths.ts";
import { readRecord, writeRecord } from "../base/files/records.ts";
import { log } from "../base/log.ts";
import { withProject } from "./project.ts";
import type { Settings } from "./settings.ts";

const fileOf = ({ kitbagHome }: Settings): string => join(kitbagHome, "chosen-project.json");

/** The choice holds until the host's own entry names another project than it did then. */
export function withChosenProject(settings: Settings): Settings {
  try {
    const { inEntry, chosen } = readRecord(fileOf(settings));
    const isDue = inEntry === (settings.project ?? "") && typeof chosen === "string" && (!chosen || statOf(chosen));
    return isDue && chosen !== inEntry ? withProject({ ...settings, trust: false }, chosen || undefined) : settings;
  } catch (error) {
    log.warn(messageOf(error));
    return settings;
  }
}

export function chooseProject(settings: Settings, inEntry = "", chosen = ""): Promise<void> {
  return writeRecord(fileOf(settings), { inEntry, chosen });
}
