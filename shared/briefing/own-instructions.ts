// What a host loads by itself, so that the same text is not sent again under another name.

import { dirname, resolve } from "node:path";
import { isInside, realPath, statOf } from "../base/files/paths.ts";
import { readText } from "../base/files/read.ts";
import { LIMITS } from "../base/limits.ts";
import { quickHash } from "../base/text/hashes.ts";
import { withoutHidden } from "../base/text/hidden.ts";
import type { OwnInstructions, OwnPlace } from "../hosts/reach.ts";
import type { Catalog } from "../library/catalog.ts";
import type { Guidance } from "../library/entry.ts";
import { partsOf } from "../library/template/imports.ts";

/** A text has the same key however its lines are wrapped or ended. */
export function textKey(text: string): string {
  return `text ${quickHash(text.replace(/\s+/g, " ").trim())}`;
}

/** The keys and the real paths of what the host loads when a conversation starts. */
export function loadedAtStart(catalog: Catalog, loads: OwnInstructions | undefined): Set<string> {
  const always = catalog.rules.entries.filter(({ paths }) => paths.length === 0);
  return keysOf(catalog, loads, standingPlaces(catalog, loads), always);
}

/** The same for these rules, which have become due in these folders, when the host's own tool touches a file. */
export function loadedOnTouch(
  catalog: Catalog,
  loads: OwnInstructions,
  folders: string[],
  due: Guidance[],
): Set<string> {
  const inFolders = folders.flatMap((folder) => existing(loads.onTouch?.inFolder ?? [], folder));
  return keysOf(catalog, loads, [...standingPlaces(catalog, loads), ...inFolders], due);
}

function standingPlaces({ settings }: Catalog, loads: OwnInstructions | undefined): string[] {
  if (!loads) return [];
  const levels = settings.projectLevels.slice(0, loads.staysInWorkingFolder ? 1 : undefined);

  return [
    ...existing(loads.personal?.(settings) ?? [], ""),
    ...levels.flatMap((level) => existing(loads.inProject, level)),
  ];
}

function existing(places: OwnPlace[], folder: string): string[] {
  return places.flatMap(
    (place) =>
      [place]
        .flat()
        .map((name) => resolve(folder, name))
        .find((path) => statOf(path)) ?? [],
  );
}

function keysOf(
  catalog: Catalog,
  loads: OwnInstructions | undefined,
  places: string[],
  rules: Guidance[],
): Set<string> {
  const loaded = places.flatMap((path): Pick<Guidance, "path" | "body" | "source">[] =>
    statOf(path)?.isDirectory()
      ? rules.filter((rule) => isInside(realPath(path), rule.real) || isInside(path, rule.path))
      : [{ path, body: textOf(path), source: { scope: "user", root: dirname(path), trusted: true } }],
  );
  const parts = loaded.flatMap((rule) => partsOf(catalog, rule).slice(0, loads?.followsImports ? undefined : 1));
  return new Set(parts.flatMap(({ path, content }) => [realPath(path), textKey(content)]));
}

function textOf(path: string): string {
  try {
    return withoutHidden(readText(path, LIMITS.file));
  } catch {
    // The host cannot read it either.
    return "";
  }
}
