import { readdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { KitbagError } from "../errors.ts";
import { type Encoding, encodeAs, stripBom } from "../files/decode.ts";
import { readIfPresent, storedText } from "../files/read.ts";
import { remove, writeAtomically } from "../files/write.ts";
import { asObject, isObject, type JsonObject } from "../json.ts";
import { ConfigSyntaxError, ENTRY_NAME, formatOf } from "./config-format.ts";

/** `~/.claude.json` holds histories, and grows large. */
const LARGEST = 128 * 1024 * 1024;
const BACKUP = ".kitbag-backup";

/** A host's config file. One that cannot be parsed is refused before anything is written. */
export class ConfigFile {
  /** Kitbag's entry, if it has one. */
  readonly entry: JsonObject | undefined;
  readonly value: JsonObject;
  readonly #bytes: Buffer | undefined;
  readonly #encoding: Encoding;
  readonly #text: string;

  constructor(
    readonly path: string,
    private readonly key: string,
    readFrom = path,
  ) {
    this.#bytes = readIfPresent(readFrom, LARGEST);
    const { text, encoding } = storedText(path, this.#bytes ?? Buffer.alloc(0));
    this.#encoding = encoding;
    this.#text = text;
    this.value = this.#parse(this.#text);
    const servers = this.value[key] ?? {};
    if (!isObject(servers))
      throw new KitbagError(
        `${path}: "${key}" is not a map of servers. Mend it and run this again. Nothing was changed.`,
      );
    this.entry = isObject(servers[ENTRY_NAME]) ? plain(servers[ENTRY_NAME]) : undefined;
  }

  /** Writes the entry, and returns the path of the backup if there was a file to back up. */
  async set(entry: JsonObject): Promise<string | undefined> {
    const bytes = this.#with(entry);
    const backup = await this.#backUp();
    await writeAtomically(this.path, bytes, this.#bytes ? undefined : 0o600);
    return backup;
  }

  /** Takes the entry out. If nothing else has changed since it went in, the file is as it was before. */
  async remove(): Promise<string | undefined> {
    const original = this.#original();
    const bytes = original ? original.#bytes : this.#with(undefined);
    // The entry may hold a key that is written nowhere else.
    const backup = original && !this.entry?.env ? undefined : await this.#backUp();
    await (bytes ? writeAtomically(this.path, bytes) : remove(this.path));
    return backup;
  }

  /** The backup, or the absence of a file, from which adding the entry gives exactly this file. */
  #original(): ConfigFile | undefined {
    const folder = dirname(this.path);
    const backups = readdirSync(folder).filter((name) => name.startsWith(basename(this.path) + BACKUP));
    for (const from of [
      ...backups
        .sort()
        .reverse()
        .map((name) => join(folder, name)),
      `${this.path}.absent`,
    ]) {
      try {
        const earlier = new ConfigFile(this.path, this.key, from);
        if (!earlier.entry && this.#bytes?.equals(earlier.#with(this.entry))) return earlier;
      } catch {
        // A backup that does not parse is not the one.
      }
    }
    return undefined;
  }

  #with(entry: JsonObject | undefined): Buffer {
    const body = stripBom(this.#text);
    const text =
      this.#text.slice(0, this.#text.length - body.length) + formatOf(this.path).withEntry(body, this.key, entry);
    const split = ({ [this.key]: servers, ...rest }: JsonObject): JsonObject =>
      plain({ rest, servers: asObject(servers) });
    const expected = { ...this.value, [this.key]: { ...asObject(this.value[this.key]), [ENTRY_NAME]: entry } };
    const bytes = encodeAs(text, this.#encoding);
    try {
      if (bytes && isDeepStrictEqual(split(this.#parse(text)), split(expected))) return bytes;
    } catch {
      // The error below is the same whether the edit broke the file or only missed.
    }
    throw new KitbagError(
      `${this.path}: "${this.key}" is written in a form that Kitbag cannot edit safely. Edit it by hand: --dry-run shows the entry.`,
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
    const path = `${this.path}${BACKUP}-${new Date().toISOString().replace(/\D/g, "")}`;
    await writeAtomically(path, this.#bytes, 0o600);
    return path;
  }
}

/** Parsers make objects without a prototype, which never equal ordinary ones. */
function plain(value: JsonObject): JsonObject {
  return JSON.parse(JSON.stringify(value));
}
