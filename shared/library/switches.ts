// What the person has switched off, here or in another tool. The files themselves are never touched.

import { dirname, join, resolve } from "node:path";
import { expandHome, realPath } from "../base/files/paths.ts";
import { asList, asObject, asString, type JsonObject } from "../base/json.ts";
import type { Settings } from "../settings/settings.ts";
import { foldersSharingTrust } from "../settings/trust.ts";
import { type Entry, type Kind, sourceName } from "./entry.ts";
import { configIn, type ToolConfigs } from "./other-tools.ts";
import type { SourceReader } from "./source-reader.ts";

/** One entry, hook or library that is off. */
export interface Switch {
  kind: Kind | "hook" | "library";
  name: string;
  /** As `sourceName` gives it. Without it, anything of that kind and name is meant. */
  from?: string;
  /** The project in which it is off, or none for all. */
  project?: string;
}

/** It lies in Kitbag's home, so that no project can switch off one of the person's guards. */
export function switchesFile({ kitbagHome }: Settings): string {
  return join(kitbagHome, "disabled.json");
}

/** The project that a switch names. A worktree counts as its main checkout. */
export function projectKey(settings: Settings): string | undefined {
  return foldersSharingTrust(settings).at(-1);
}

export function switchesIn(record: JsonObject | undefined): Switch[] {
  return record?.version === 1 ? (asList(record.off).filter((one) => asString(asObject(one).name)) as Switch[]) : [];
}

/** The switches that hold in this project. */
export function readSwitches(reader: SourceReader, settings: Settings): Switch[] {
  const file = settings.features.personalFolders ? reader.json(switchesFile(settings)) : undefined;
  return switchesIn(file?.lastGood ?? file?.value).filter(
    ({ project }) => !project || project === projectKey(settings),
  );
}

export function switchFor({ kind, ownName, source, guest }: Entry): Switch {
  return { kind, name: ownName, from: [sourceName(source), ...(guest && !source.download ? [guest] : [])].join(" ") };
}

export function isSameSwitch(a: Switch, b: Switch): boolean {
  return a.kind === b.kind && a.name === b.name && a.from === b.from;
}

export function isSwitchedOff(entry: Entry, off: Switch[]): boolean {
  return (
    entry.source.scope !== "managed" &&
    off.some((one) => one.name === entry.ownName && isSameSwitch(one, switchFor(entry)))
  );
}

/** A test for the entries that other tools' own configs switch off. */
export function offInOtherTools(configs: ToolConfigs, home: string): (entry: Entry) => boolean {
  const said = configs.flatMap(({ dialect, reader, folder }) =>
    (dialect.switches?.files ?? []).flatMap((name) => {
      const place = reader.find(join(folder, name));
      const config = place && configIn(reader, place, "skills");
      return (config ? (dialect.switches?.offIn(config) ?? []) : []).map((one) => ({
        ...one,
        tool: dialect.name,
        path: one.path && realPath(resolve(folder, expandHome(one.path, home))),
      }));
    }),
  );
  // A name means one of that tool's own files, or one in the folder that the tools share.
  return ({ kind, ownName, guest, real, path }) =>
    said.some((one) =>
      one.path
        ? one.path === real || one.path === dirname(real)
        : one.kind === kind &&
          one.name === ownName.replace(/.*:/, "") &&
          (guest === one.tool || /[\\/]\.agents[\\/]/.test(path)),
    );
}
