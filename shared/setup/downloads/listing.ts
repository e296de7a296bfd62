import { isInside } from "../../base/files/paths.ts";
import { kitbag } from "../../base/own-command.ts";
import { oneLine } from "../../base/text/lines.ts";
import type { Catalog } from "../../library/catalog.ts";
import { countKinds } from "../../library/entry.ts";
import type { LibraryRow } from "../../mcp/page-views.ts";
import type { Settings } from "../../settings/settings.ts";
import { describeAddress } from "./address.ts";
import { fetchedFolder, lockedLibraries } from "./shelving.ts";
import { survey } from "./survey.ts";

/** Each library that a lock names, as `kitbag libraries` and the page show it. */
export function libraryRows({ settings, entries, disabled, off }: Catalog): LibraryRow[] {
  return lockedLibraries(settings).map(({ shelf, name, locked }) => {
    const own = [...entries, ...disabled].filter(
      ({ source }) => source.download === name && source.isInProjectLock === shelf.isOfProject,
    );
    const isOff = off.some((one) => one.kind === "library" && one.name === name);
    const runs = own.length > 0 && own.every(({ source }) => source.trusted);
    return {
      name,
      scope: shelf.isOfProject ? "project" : "user",
      address: describeAddress(locked),
      commit: locked.commit,
      holds: countKinds(own),
      state: isOff ? "off" : !fetchedFolder(shelf, name, locked) ? "missing" : runs ? "trusted" : "text only",
    };
  });
}

/** For each library from version 0.1: what took effect then and no longer does, and how to get it back. */
export function lapsedLibraries(settings: Settings): string[] {
  return lockedLibraries(settings).flatMap(({ shelf, name, locked }) => {
    const folder = fetchedFolder(shelf, name, locked);
    const lapsed = folder && isInside(shelf.folder, folder) ? survey(name, folder, locked).workingFiles : [];
    const fix = kitbag(`add ${name} --working-files${shelf.isOfProject ? " --project" : ""}`);
    const what = `The library ${name} has working files of its publisher's, which no longer take effect: ${oneLine(lapsed.join(", "), 300)}.`;
    return lapsed.length > 0 ? `${what} Fix: if you want them, run: ${fix}` : [];
  });
}
