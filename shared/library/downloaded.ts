import { realPath } from "../base/files/paths.ts";
import { asObject } from "../base/json.ts";
import { kitbag } from "../base/own-command.ts";
import type { Settings } from "../settings/settings.ts";
import type { Layout } from "./layout.ts";
import {
  consentFile,
  downloadFolder,
  type Locked,
  librariesIn,
  projectShelf,
  type Shelf,
  userShelf,
  versionOf,
} from "./locks.ts";
import { namedSourceLayouts } from "./named-source.ts";
import { type PluginSettings, pluginLayout } from "./plugins.ts";
import type { SourceReader } from "./source-reader.ts";

/** The libraries that the project's locks and the person's own name. Nothing is fetched here. */
export function downloadedLayouts(
  ofProject: SourceReader | undefined,
  ofUser: SourceReader,
  settings: Settings,
  chosen: PluginSettings,
): Layout[] {
  const onShelf = (shelf: Shelf, reader: SourceReader): Layout[] => {
    const lock = reader.json(shelf.lockFile);
    const libraries = lock && librariesIn(lock.lastGood ?? lock.value);
    const report = (code: string, cause: string, fix: string): Layout[] =>
      reader.report({ severity: "error", code, path: shelf.lockFile, line: 1, cause, fix }) ?? [];
    if (!libraries || (lock.isBroken && !lock.lastGood)) return [];
    if (typeof libraries === "string") return report("bad-lock", libraries, "Mend the file, or update Kitbag.");
    const consent = asObject(ofUser.json(consentFile(shelf))?.value.libraries);
    return [...libraries].flatMap(([name, locked]) => {
      const [version, folder] = [versionOf(name, locked), downloadFolder(shelf, name, locked)];
      if (!ofUser.find(folder))
        return report(
          "library-missing",
          `The library ${name} is locked, and missing from this machine.`,
          `Run \`${kitbag("add")}\` to fetch it.`,
        );
      const parent = ofUser.as({ ...ofUser.source, isInProjectLock: shelf.isOfProject });
      return layoutsOfDownload(parent, name, folder, locked, asObject(consent[name]).folder === version, chosen);
    });
  };
  return [
    ...(ofProject ? settings.projectLevels.flatMap((level) => onShelf(projectShelf(settings, level), ofProject)) : []),
    ...(settings.features.personalFolders ? onShelf(userShelf(settings), ofUser) : []),
  ];
}

export function layoutsOfDownload(
  parent: SourceReader,
  name: string,
  folder: string,
  { plugin, marketplace, listing }: Locked,
  trusted: boolean,
  chosen: PluginSettings,
): Layout[] {
  const reader = parent.as({
    scope: "source",
    root: realPath(folder),
    trusted,
    isNamed: true,
    download: name,
    isInProjectLock: parent.source.isInProjectLock,
  });
  const layouts = marketplace
    ? [pluginLayout(reader, folder, chosen, name, { ...listing, name: plugin })]
    : namedSourceLayouts(reader, folder, { ...chosen, only: plugin });
  return layouts.map((layout) => ({ ...layout, guest: layout.guest ? `${name}-${layout.guest}` : name }));
}
