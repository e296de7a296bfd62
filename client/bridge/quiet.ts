// The quiet list. After the full bridge has found that nothing wants a kind of tool event, the same kind gets the same
// reply without it, for as long as everything that the bridge looked at is unchanged. Any doubt leads to the full bridge.

import { dirname, isAbsolute, join } from "node:path";
import { cacheFolder, readCache, writeCache } from "../../shared/base/files/cache.ts";
import { areUnchanged, type Looks, type SavedLooks, startNotingLooks } from "../../shared/base/files/looks.ts";
import { absolutePath } from "../../shared/base/files/spelling.ts";
import { asStringMap, type JsonObject } from "../../shared/base/json.ts";
import type { Environment } from "../../shared/base/process/environment.ts";
import { quickHash } from "../../shared/base/text/hashes.ts";
import type { HostEvent } from "../../shared/hosts/bridge.ts";
import { accessOfCall } from "../../shared/permissions/known-tools.ts";
import { filesTouchedBy } from "../../shared/permissions/named-files.ts";
import type { ShellPlace } from "../../shared/permissions/policy.ts";

/** With more, checking them would cost as much as the full bridge. */
const MOST_LOOKS = 3000;

interface QuietEntry {
  reply: JsonObject;
  looks: SavedLooks;
  place: ShellPlace;
  /** The folders whose files can be touched with no rule falling due. */
  folders: string[];
}

export class QuietList {
  #entry: QuietEntry | undefined;
  #looks: Looks | undefined;

  private constructor(
    private readonly path: string,
    private readonly event: HostEvent,
    private readonly env: Environment,
  ) {}

  /** The entry's name stands for all but the disk that an answer depends on: the event, the arguments and the environment. */
  static of(
    event: HostEvent,
    words: string[],
    start: { env: JsonObject; cwd: string; home: string },
    kitbagHome: string,
  ): QuietList | undefined {
    // A project must not be able to supply the list.
    if (!isAbsolute(kitbagHome)) return undefined;
    const calls = event.calls?.map(({ name, aliases, readings }) => [name, aliases, readings]);
    const same = { ...event, calls, toolUseId: "", promptId: "", result: "", toolResponse: "", error: "" };
    return new QuietList(
      join(cacheFolder(kitbagHome), `quiet-${quickHash(JSON.stringify([start, words, same]))}`),
      event,
      asStringMap(start.env),
    );
  }

  /** The reply, if the list has it. Otherwise the looks of the full bridge are noted from here on. */
  async reply(): Promise<JsonObject | undefined> {
    const stored = readCache(this.path);
    const entry: QuietEntry | undefined = stored && JSON.parse(String(stored));
    if (entry && areUnchanged(entry.looks)) {
      const touched = await this.#foldersTouched(entry.place);
      if (touched.every((folder) => entry.folders.includes(folder))) return entry.reply;
      this.#entry = entry;
    }
    this.#looks = startNotingLooks();
    return undefined;
  }

  /** `isWanted` says whether a hook, a rule or the history could want such an event with files in these folders. */
  async remember(
    reply: JsonObject,
    { cwd, home, env }: ShellPlace,
    isWanted: (folders: string[]) => Promise<boolean>,
  ): Promise<void> {
    const place = { cwd, home, env: { HOME: env.HOME ?? "", CDPATH: env.CDPATH ?? "" } };
    const folders = await this.#foldersTouched(place);
    if (!this.#looks || (await isWanted(folders))) return;
    const looks = [...new Map([...this.#looks, ...(this.#entry?.looks ?? [])])];
    if (looks.length > MOST_LOOKS || looks.some(([, shown]) => shown === undefined)) return;
    const entry: QuietEntry = { reply, looks, place, folders: [...folders, ...(this.#entry?.folders ?? [])] };
    writeCache(this.path, Buffer.from(JSON.stringify(entry)));
  }

  async #foldersTouched(place: ShellPlace): Promise<string[]> {
    const folders: string[] = [];
    for (const { name, input, folder = "." } of this.event.name === "PreToolUse" ? [] : (this.event.calls ?? [])) {
      const here = { ...place, cwd: absolutePath(place.cwd, folder), env: { ...this.env, ...place.env } };
      folders.push(...(await filesTouchedBy(accessOfCall(name, input), here)).map((file) => dirname(file)));
    }
    return [...new Set(folders)];
  }
}
