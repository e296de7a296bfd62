import { sep } from "node:path";
import { toLineFeeds } from "../base/files/decode.ts";
import { isInside, statOf } from "../base/files/paths.ts";
import { toFileError } from "../base/files/read.ts";
import { asObject, isObject, type JsonObject } from "../base/json.ts";
import { parseJsonc } from "../base/jsonc.ts";
import { LIMITS } from "../base/limits.ts";
import { memoise } from "../base/memoise.ts";
import { kitbag } from "../base/own-command.ts";
import type { DiskView } from "../base/watch/disk-view.ts";
import { PLUGIN_MARK, type Place } from "../base/watch/places.ts";
import type { Settings } from "../settings/settings.ts";
import { aboutFile, type Report, unreadable } from "./diagnostic.ts";
import type { Source } from "./entry.ts";
import { readLastGood } from "./last-good.ts";

/** Links can reach one folder by exponentially many paths. */
const VISITS_PER_FOLDER = 8;

export interface JsonFile {
  path: string;
  text: string;
  value: JsonObject;
  /** The value holds only what could be made out. */
  isBroken: boolean;
  /** For a broken file, what it said when it last parsed. */
  lastGood?: JsonObject;
}

const lastGoodOn = memoise((_: DiskView) => new Map<string, JsonObject>());

/** The disk as one source may see it. Whatever cannot be read is reported once and left out. */
export class SourceReader {
  /** Folders in this source that another source reads. */
  readonly leftToOthers = new Set<string>();
  #visits = new Map<string, number>();

  constructor(
    readonly disk: DiskView,
    readonly source: Source,
    readonly report: Report,
    /** Kitbag's home has the last good text of a broken file. */
    private readonly homes?: Pick<Settings, "home" | "kitbagHome">,
  ) {}

  get home(): string | undefined {
    return this.homes?.home;
  }

  as(source: Source): SourceReader {
    return new SourceReader(this.disk, source, this.report, this.homes);
  }

  find(path: string): Place | undefined {
    const place = this.disk.probe(path);
    return place && this.#admits(place) ? place : undefined;
  }

  /** `above` holds the real paths of the folders walked through on the way here. */
  children(folder: Place, above: readonly string[] = []): readonly Place[] {
    if (above.includes(folder.real)) {
      return this.#skip(folder, "link-cycle", "The link leads back to a folder above it.", "Remove the link.");
    }
    if (above.length > LIMITS.folderDepth) {
      return this.#skip(folder, "too-deep", `The folder is over ${LIMITS.folderDepth} levels deep.`, "Move it up.");
    }
    if (folder.path !== folder.real) {
      const visits = (this.#visits.get(folder.real) ?? 0) + 1;
      this.#visits.set(folder.real, visits);
      if (visits > VISITS_PER_FOLDER) return [];
    }
    try {
      const children = this.disk.children(folder);
      if (!children.some((child) => isLinked(child) || this.#passesOver(child))) return children;
      return children.filter((child) => !this.#passesOver(child) && this.#admits(child));
    } catch (error) {
      this.report(unreadable(folder.path, toFileError(folder.path, error)));
      return [];
    }
  }

  /** Whoever reads skills lists the folder anyway. For others that would cost far more than one look. */
  holdsPlugin(place: Place, isListed: boolean): boolean {
    if (!isListed) return statOf(place.path + sep + PLUGIN_MARK) !== undefined;
    try {
      return place.kind === "folder" && this.disk.children(place).some(({ name }) => name === PLUGIN_MARK);
    } catch {
      // The walk for skills reports it.
      return false;
    }
  }

  /** Reads JSON as people write it, with comments and trailing commas. */
  json(path: string): JsonFile | undefined {
    const place = this.find(path);
    if (!place) return undefined;
    const [file, known] = [this.#parse(place), lastGoodOn(this.disk)];
    // An editor may empty a file while it saves it. A process that follows the disk has waited that out, and a new one has not.
    if (!file.isBroken && (file.text.trim() !== "" || known.has(path))) {
      known.set(path, file.value);
      return file;
    }
    const lastGood = known.get(path) ?? (this.homes && readLastGood(this.homes.kitbagHome, path));
    return lastGood ? { ...file, isBroken: true, lastGood } : file;
  }

  #parse(place: Place): JsonFile {
    const { path } = place;
    const content = this.disk.read(place, LIMITS.settingsFile);
    if (content.error) {
      this.report(unreadable(path, content.error));
      return { path, text: "", value: {}, isBroken: true };
    }
    const text = toLineFeeds(content.text);
    const { value, fault } = parseJsonc(text.trim() === "" ? "{}" : text);
    const isBroken = fault !== undefined || !isObject(value);
    if (isBroken) {
      const cause = `The file is not a valid JSON object${fault ? ` (${fault.cause})` : ""}.`;
      this.report({
        ...aboutFile("error", "bad-json", path, cause, "Mend the JSON at this line."),
        line: fault?.line ?? 1,
      });
    }
    return { path, text, value: asObject(value), isBroken };
  }

  #passesOver({ name, path }: Place): boolean {
    return name === PLUGIN_MARK || (this.leftToOthers.size > 0 && this.leftToOthers.has(path));
  }

  #admits(place: Place): boolean {
    if (place.kind === "broken link") {
      this.#skip(place, "broken-link", "The link leads nowhere, or to itself.", "Point it at a file, or remove it.");
      return false;
    }
    if (this.source.trusted || isInside(this.source.downloadRoot ?? this.source.root, place.real)) return true;
    this.#skip(
      place,
      "untrusted-link",
      "The link leads out of an untrusted project.",
      `Run \`${kitbag("trust")}\` to follow it.`,
    );
    return false;
  }

  #skip({ path }: Place, code: string, cause: string, fix: string): Place[] {
    this.report(aboutFile(code === "broken-link" || code === "too-deep" ? "error" : "warning", code, path, cause, fix));
    return [];
  }
}

/** Only a link can lead nowhere, or out of a folder that was admitted. */
function isLinked({ path, real, kind }: Place): boolean {
  return path !== real || kind === "broken link";
}
