import { type Dirent, readdirSync } from "node:fs";
import { sep } from "node:path";
import { noteLook } from "../files/looks.ts";
import { isIgnoredName, kindOf, type NameKind, type Place } from "./places.ts";

/** A name in a folder, with links not yet followed. */
export type Item = Place | (Omit<Place, "kind"> & { kind: "link" });

/** A folder's items, sorted by name. It is never altered, so snapshots can share it. */
export type Listing = readonly Item[];

export function listFolder(folder: string): Listing {
  noteLook("names", folder);
  return readdirSync(folder, { withFileTypes: true })
    .filter(({ name }) => !isIgnoredName(name))
    .sort(byName)
    .map((found) => itemOf(folder, found.name, kindOf(found)));
}

/** The listing with one name as it is now. With no kind, the name is gone. */
export function withItem(listing: Listing, folder: string, name: string, kind: NameKind | undefined): Listing {
  let [low, high] = [0, listing.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((listing[middle]?.name ?? "") < name) low = middle + 1;
    else high = middle;
  }
  const earlier = listing[low]?.name === name ? listing[low] : undefined;
  if (earlier?.kind === kind) return listing;
  return listing.toSpliced(low, earlier ? 1 : 0, ...(kind ? [itemOf(folder, name, kind)] : []));
}

export function isPlace(item: Item): item is Place {
  return item.kind !== "link";
}

function itemOf(folder: string, name: string, kind: NameKind): Item {
  const path = folder + sep + name;
  return { name, path, real: path, kind };
}

function byName(a: Dirent, b: Dirent): number {
  return a.name < b.name ? -1 : 1;
}
