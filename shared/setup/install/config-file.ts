import { basename, dirname, join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { KitbagError, messageOf } from "../../base/errors.ts";
import { type Encoding, encodeAs, stripBom } from "../../base/files/decode.ts";
import { savedFiles } from "../../base/files/journal.ts";
import { linkTarget, realPath } from "../../base/files/paths.ts";
import { readIfPresent, storedText } from "../../base/files/read.ts";
import { remove, writeAtomically } from "../../base/files/write.ts";
import { asObject, isObject, type JsonObject } from "../../base/json.ts";
import { quickHash } from "../../base/text/hashes.ts";
import type { Host } from "../../hosts/host.ts";
import { KITBAG } from "../../permissions/known-tools.ts";
import { ConfigSyntaxError, type Edit, formatOf, withEdit } from "./config-format.ts";
import { type HookItems, hookEdits, hookItemsIn } from "./hook-lists.ts";
import { wrappedIn } from "./wrapped-entry.ts";

/** `~/.claude.json` holds histories, and grows large. */
const LARGEST = 128 * 1024 * 1024;
const BACKUP = ".kitbag-backup";

/** What Kitbag has in a file, or is to have. What is left out stays as it is. */
export interface Share {
  /** By name: Kitbag's own, and those behind `wrap`. An undefined entry is none. */
  servers?: Record<string, JsonObject | undefined>;
  hooks?: HookItems;
  /** What a file of hooks must say beside them. */
  frame?: JsonObject;
}

/** A host's config file. One that cannot be parsed is refused before anything is written. */
export class ConfigFile {
  readonly value: JsonObject;
  /** Each as `{command, args, env}`, whatever form the host has for that. */
  readonly servers: Record<string, JsonObject>;
  readonly #bytes: Buffer | undefined;
  readonly #encoding: Encoding;
  readonly #text: string;

  constructor(
    readonly path: string,
    private readonly host: Host,
    /** Backups go beside the file, unless a folder is given. */
    private readonly places: { backupFolder?: string; readFrom?: string } = {},
  ) {
    this.#bytes = readIfPresent(places.readFrom ?? path, LARGEST);
    const { text, encoding } = storedText(path, this.#bytes ?? Buffer.alloc(0));
    this.#encoding = encoding;
    this.#text = text;
    this.value = this.#parse(this.#text);
    const stored = this.value[host.key] ?? {};
    if (!isObject(stored))
      throw new KitbagError(
        `${path}: "${host.key}" is not a map of servers. Mend it and run this again. Nothing was changed.`,
      );
    const read = (entry: JsonObject): JsonObject => {
      const usual = host.entryForm?.read(entry) ?? entry;
      return plain({ ...usual, args: isDeepStrictEqual(usual.args, []) ? undefined : usual.args });
    };
    this.servers = Object.fromEntries(
      Object.entries(stored).flatMap(([name, entry]) => (isObject(entry) ? [[name, read(entry)]] : [])),
    );
  }

  /** For a file that is only looked at, where a fault is no reason to stop. */
  static peek(path: string | undefined, host: Host): ConfigFile | undefined {
    try {
      return path ? new ConfigFile(path, host) : undefined;
    } catch (error) {
      if (error instanceof KitbagError) return undefined;
      throw error;
    }
  }

  /** Kitbag's entry, if it has one. */
  get entry(): JsonObject | undefined {
    return this.servers[KITBAG];
  }

  /** All that `install` has put here. */
  get share(): Required<Share> {
    const ours = Object.entries(this.servers).filter(
      ([name, entry]) => name === KITBAG || wrappedIn(entry)?.isInstalled,
    );
    const hooks = this.path.endsWith(".toml") ? {} : hookItemsIn(plain({ hooks: this.value.hooks }));
    const registration = this.host.bridge?.registration;
    const frame = Object.keys(hooks).length > 0 && registration && "frame" in registration ? registration.frame : {};
    return { servers: Object.fromEntries(ours), hooks, frame: frame ?? {} };
  }

  /** What takes all that out again. */
  get undoing(): Share {
    const servers = Object.entries(this.share.servers).map(([name, entry = {}]) => [name, wrappedIn(entry)?.inner]);
    return { servers: Object.fromEntries(servers), hooks: this.path.endsWith(".toml") ? undefined : {} };
  }

  wouldChange(share: Share): boolean {
    return this.#edits(share).length > 0;
  }

  /** How this share would look in an empty file. The values of variables may be keys, and are left out. */
  preview({ servers = {}, ...rest }: Share): string {
    const hidden = (entry: JsonObject | undefined): JsonObject | undefined =>
      entry?.env ? { ...entry, env: Object.fromEntries(Object.keys(entry.env).map((name) => [name, "…"])) } : entry;
    const shown = {
      ...rest,
      servers: Object.fromEntries(Object.entries(servers).map(([name, entry]) => [name, hidden(entry)])),
    };
    return this.#absent().#with(shown).toString().trimEnd();
  }

  /** Returns the path of the backup, if there was a file to back up. */
  set(share: Share): Promise<string | undefined> {
    return this.#replace((file) => ({ bytes: file.#with(share), needsBackup: true }));
  }

  /** Takes Kitbag out. If nothing else has changed since it went in, the file is as it was before. */
  remove(): Promise<string | undefined> {
    return this.#replace((file) => {
      const original = file.#original();
      // To delete a link would leave the entry in its target.
      const isRestored = original && (original.#bytes || !linkTarget(file.path));
      // The entry may hold a key that is written nowhere else.
      return {
        bytes: isRestored ? original.#bytes : file.#with(file.undoing),
        needsBackup: !original || Boolean(file.entry?.env),
      };
    });
  }

  /** If the host writes the file meanwhile, the change is made again, to the new text. No bytes mean no file. */
  async #replace(
    change: (file: ConfigFile) => { bytes?: Buffer; needsBackup: boolean },
    tries = 10,
  ): Promise<string | undefined> {
    const { bytes, needsBackup } = change(this);
    const backup = needsBackup ? await this.#backUp() : undefined;
    let isStale = false;
    const refuseIfStale = (): void => {
      isStale = !isDeepStrictEqual(readIfPresent(this.path, LARGEST), this.#bytes);
      if (isStale)
        throw new KitbagError(`Another program keeps writing it. Close ${this.host.title}, and run this again`);
    };
    try {
      if (!bytes) refuseIfStale();
      await (bytes
        ? writeAtomically(
            linkTarget(this.path) ? realPath(this.path) : this.path,
            bytes,
            this.#bytes ? undefined : 0o600,
            refuseIfStale,
          )
        : remove(this.path));
      return backup;
    } catch (error) {
      if (backup) await remove(backup);
      if (!isStale && /permission|read-only/i.test(messageOf(error)))
        throw new KitbagError(
          `${this.path}: The file cannot be written. If a tool such as home-manager keeps it, make the change there: --dry-run shows it. Nothing was changed.`,
        );
      if (!isStale || tries === 1) throw error;
      return new ConfigFile(this.path, this.host, this.places).#replace(change, tries - 1);
    }
  }

  /** How the path of each backup starts. An earlier release put them all beside the file. */
  get #backupStems(): string[] {
    const { backupFolder } = this.places;
    const apart = backupFolder ? [join(backupFolder, `${quickHash(this.path)}-${basename(this.path)}`)] : [];
    return [...apart, this.path].map((start) => start + BACKUP);
  }

  /** The backup, or the absence of a file, from which adding Kitbag's share gives exactly this file. */
  #original(): ConfigFile | undefined {
    const backups = this.#backupStems.flatMap((stem) =>
      savedFiles(dirname(stem), "").flatMap(({ path }) => (path.startsWith(stem) ? path : [])),
    );
    const wrapped = Object.entries(this.undoing.servers ?? {}).filter(([, inner]) => inner);
    for (const readFrom of [...backups, undefined]) {
      try {
        const earlier = readFrom ? new ConfigFile(this.path, this.host, { readFrom }) : this.#absent();
        const isClean =
          !earlier.wouldChange(earlier.undoing) && !earlier.wouldChange({ servers: Object.fromEntries(wrapped) });
        if (isClean && this.#bytes?.equals(earlier.#with(this.share))) return earlier;
      } catch {
        // A backup that does not parse is not the one.
      }
    }
    return undefined;
  }

  #absent(): ConfigFile {
    return new ConfigFile(this.path, this.host, { readFrom: `${this.path}.absent` });
  }

  #edits({ servers = {}, hooks, frame = {} }: Share): Edit[] {
    const { key, entryForm } = this.host;
    const changed = Object.entries(servers).filter(
      ([name, entry]) => !isDeepStrictEqual(entry && plain(entry), this.servers[name]),
    );
    return [
      ...changed.map(([name, entry]): Edit => [[key, name], entry && plain(entryForm?.write(entry) ?? entry)]),
      ...Object.entries(frame).flatMap(([name, value]): Edit[] => (name in this.value ? [] : [[[name], value]])),
      ...(hooks ? hookEdits(this.value, hooks) : []),
    ];
  }

  #with(share: Share): Buffer {
    const [body, edits] = [stripBom(this.#text), this.#edits(share)];
    const comparable = (config: JsonObject): JsonObject => plain({ [this.host.key]: {}, ...config });
    try {
      const text = this.#text.slice(0, this.#text.length - body.length) + edits.reduce(formatOf(this.path).edit, body);
      // The same edits, made to the bare value, show what the text must now say.
      const expected = asObject(edits.reduce<unknown>(withEdit, this.value));
      const bytes = encodeAs(text, this.#encoding);
      if (bytes && isDeepStrictEqual(comparable(this.#parse(text)), comparable(expected))) return bytes;
    } catch {
      // The error below is the same whether the edit broke the file or only missed.
    }
    const keys = [...new Set(edits.map(([[key]]) => `"${key}"`))].join(" or ");
    throw new KitbagError(
      `${this.path}: ${keys} is written in a form that Kitbag cannot edit safely. Edit it by hand: --dry-run shows the entry.`,
    );
  }

  #parse(text: string): JsonObject {
    try {
      return formatOf(this.path).parse(stripBom(text));
    } catch (error) {
      if (!(error instanceof ConfigSyntaxError)) throw error;
      throw new KitbagError(
        `${this.path}:${error.line}: The file does not parse (${error.message}). Mend it and run this again. Nothing was changed.`,
      );
    }
  }

  async #backUp(): Promise<string | undefined> {
    if (!this.#bytes) return undefined;
    const path = `${this.#backupStems[0]}-${new Date().toISOString().replace(/\D/g, "")}`;
    await writeAtomically(path, this.#bytes, 0o600);
    return path;
  }
}

/** Parsers make objects without a prototype, which never equal ordinary ones. */
function plain(value: JsonObject): JsonObject {
  return JSON.parse(JSON.stringify(value));
}
