import { utimesSync } from "node:fs";
import { dirname } from "node:path";
import { DAY_MS } from "../base/files/journal.ts";
import { realPath, statOf } from "../base/files/paths.ts";
import { asObject, asStrings } from "../base/json.ts";
import { kitbag } from "../base/own-command.ts";
import type { Settings } from "../settings/settings.ts";
import { foldersSharingTrust } from "../settings/trust.ts";
import { aboutFile } from "./diagnostic.ts";
import type { Layout } from "./layout.ts";
import type { Locked, Shelf } from "./locks.ts";
import { consentFile, librariesIn, placesOf, projectShelf, userShelf, versionOf } from "./locks.ts";
import { namedSourceLayouts } from "./named-source.ts";
import { type PluginSettings, pluginLayout } from "./plugins.ts";
import type { SourceReader } from "./source-reader.ts";
import type { Switch } from "./switches.ts";

/** How much of a version the person has agreed to run. */
export type Consent = "none" | "what 0.1 read" | "all";

/** The libraries that the project's locks and the person's own name. Nothing is fetched here. */
export function downloadedLayouts(
  ofProject: SourceReader | undefined,
  ofUser: SourceReader,
  settings: Settings,
  chosen: PluginSettings,
  off: Switch[],
): Layout[] {
  const onShelf = (shelf: Shelf, reader: SourceReader, level?: number): Layout[] => {
    const lock = reader.json(shelf.lockFile);
    const libraries = lock && librariesIn(lock.lastGood ?? lock.value);
    const report = (code: string, cause: string, fix: string): Layout[] =>
      reader.report(aboutFile("error", code, shelf.lockFile, cause, fix)) ?? [];
    if (!libraries || (lock.isBroken && !lock.lastGood)) return [];
    if (typeof libraries === "string") return report("bad-lock", libraries, "Mend the file, or update Kitbag.");
    // A worktree has the consent that was given in its main checkout.
    const inMain =
      level === undefined ? undefined : foldersSharingTrust(settings)[settings.projectLevels.length + level];
    const records = [shelf, ...(inMain ? [projectShelf(settings, inMain)] : [])].map((one) =>
      asObject(ofUser.json(consentFile(one))?.value.libraries),
    );
    return [...libraries].flatMap(([name, locked]) => {
      if (off.some((one) => one.kind === "library" && one.name === name)) return [];
      const folder = placesOf(shelf, name, locked).find((place) => ofUser.find(place));
      if (!folder)
        return report(
          "library-missing",
          `The library ${name} is locked, and missing from this machine.`,
          `Run \`${kitbag("add")}\` to fetch it.`,
        );
      markInUse(dirname(folder));
      const parent = ofUser.as({ ...ofUser.source, isInProjectLock: shelf.isOfProject });
      const consent = records.map((record) => consentIn(record[name], name, locked)).find((given) => given !== "none");
      return layoutsOfDownload(parent, name, folder, locked, consent ?? "none", chosen);
    });
  };
  return [
    ...(ofProject
      ? settings.projectLevels.flatMap((level, at) => onShelf(projectShelf(settings, level), ofProject, at))
      : []),
    ...(settings.features.personalFolders ? onShelf(userShelf(settings), ofUser) : []),
  ];
}

/** A record has the latest version as `folder`, and since 0.2 all those that were agreed to as `versions`. */
export function consentIn(record: unknown, name: string, locked: Locked): Consent {
  const [{ folder, versions }, version] = [asObject(record), versionOf(name, locked)];
  return asStrings(versions).includes(version) ? "all" : folder === version ? "what 0.1 read" : "none";
}

/** Clearing up goes by this time. */
export function markInUse(path: string): void {
  try {
    if (Date.now() - (statOf(path)?.mtimeMs ?? 0) > DAY_MS) utimesSync(path, new Date(), new Date());
  } catch {
    // A folder that cannot be written cannot be cleared up either.
  }
}

export function layoutsOfDownload(
  parent: SourceReader,
  name: string,
  folder: string,
  locked: Locked,
  consent: Consent,
  chosen: PluginSettings,
): Layout[] {
  const { plugin, marketplace, listing, skills, workingFiles = false, path } = locked;
  const root = realPath(folder);
  const { isInProjectLock } = parent.source;
  const source = { scope: "source", root, downloadRoot: root, isNamed: true, download: name, isInProjectLock } as const;
  const reader = parent.as({ ...source, trusted: consent !== "none" });
  const newReader = parent.as({ ...source, trusted: consent === "all" });
  const layouts = marketplace
    ? [pluginLayout(reader, folder, chosen, name, { ...listing, name: plugin })]
    : namedSourceLayouts(reader, folder, {
        chosen: { ...chosen, only: plugin },
        takesWorkingFiles: workingFiles,
        newReader,
        isNamedPath: path !== undefined,
      });
  return layouts.map((layout) => {
    const { reader: own, prefix } = layout;
    if (skills && own.source.plugin) Object.assign(own.source.plugin, { servers: {}, bin: undefined });
    const guest = layout.guest ? `${name}-${layout.guest}` : name;
    return skills ? { reader: own, prefix, guest, skills: layout.skills, onlySkills: skills } : { ...layout, guest };
  });
}
