import { join } from "node:path";
import { isSamePath } from "../../base/files/spelling.ts";
import { asStrings, type JsonObject } from "../../base/json.ts";
import type { Host } from "../../hosts/host.ts";
import type { Settings } from "../../settings/settings.ts";

export function projectFileOf({ projectFile }: Host, { project }: Settings): string | undefined {
  return project && projectFile && join(project, projectFile);
}

export function bridgeFileOf({ bridge }: Host, settings: Settings, isLocal: boolean): string | undefined {
  return isLocal && settings.project ? bridge && join(settings.project, bridge.projectFile) : bridge?.file(settings);
}

/** The file that the host reads, then any in which an earlier Kitbag put the entry. */
export function userFilesOf(host: Host, settings: Settings): string[] {
  return [...new Set([host.userFile(settings), host.formerFile?.(settings) ?? []].flat())];
}

/** The project that an entry serves wherever it is started, if it names one. */
export function fixedProject(entry: JsonObject | undefined): string | undefined {
  const args = asStrings(entry?.args);
  return args.includes("--project") ? args[args.indexOf("--project") + 1] : undefined;
}

export function isFixedTo(entry: JsonObject | undefined, project: string | undefined): boolean {
  return project !== undefined && isSamePath(fixedProject(entry), project);
}

/** Beside a project's file, a backup would escape the rule that keeps the file and its secrets out of git. */
export function backupsOfProjects({ kitbagHome }: Settings): string {
  return join(kitbagHome, "config-backups", "v1");
}
