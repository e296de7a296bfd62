import { parse } from "node:path";
import { KitbagError } from "../base/errors.ts";
import { didYouMean } from "../base/text/near-names.ts";
import { type Diagnostic, formatDiagnostic } from "./diagnostic.ts";
import type { Placement } from "./entry.ts";

/** Spaces, slashes and dots become `-`, because hosts drop prompts with such names. */
export function promptName(name: string): string {
  return name.replace(/^\/+/, "").replace(/[\s/\\.\p{Cc}]/gu, "-");
}

/** Entries that compete for names. Each ends up with one of its own, so none is lost. */
export class Namespace<T extends Placement & { aliases?: string[] }> {
  /** Aliases that no entry's name and no earlier alias has taken. */
  readonly aliases = new Map<string, T>();
  #names = new Map<string, T>();
  #fallbacks: Map<string, T[]> | undefined;
  /** The entries that are no guests. A name that one of those answers to, in any form, stays its own. */
  readonly #residents: Namespace<T> | undefined;

  /** `entries` come highest first, and get their final names here. */
  constructor(
    readonly entries: T[],
    private readonly noun: string,
    private readonly diagnostics: Diagnostic[] = [],
  ) {
    const guests = entries.filter(({ guest }) => guest);
    if (guests.length > 0)
      this.#residents = new Namespace(
        entries.filter(({ guest }) => !guest),
        noun,
      );
    for (const [alias, entry] of this.#residents?.aliases ?? []) this.aliases.set(alias, entry);

    const newcomers = this.#residents ? guests : entries;
    const shadowed = newcomers.filter((entry) => !this.#claim(entry, entry.ownName));
    const nextSuffix = new Map<string, number>();
    for (const entry of shadowed) {
      const holder = this.#residents?.find(entry.ownName) ?? this.#names.get(entry.ownName);
      entry.shadowedBy = holder?.path;
      entry.isCopy = holder !== undefined && isCopyOf(holder, entry);
      const qualified = qualifiedName(entry);
      let suffix = nextSuffix.get(qualified) ?? 1;
      while (!this.#claim(entry, suffix === 1 ? qualified : `${qualified}-${suffix}`)) suffix++;
      nextSuffix.set(qualified, suffix);
    }
    for (const entry of newcomers) {
      for (const alias of entry.aliases ?? []) {
        const name = promptName(alias);
        if (name && !this.#names.has(name) && !this.aliases.has(name) && !this.#residents?.find(name))
          this.aliases.set(name, entry);
      }
    }
  }

  find(name: string): T | undefined {
    const exact = this.#names.get(name) ?? this.aliases.get(name) ?? this.#residents?.find(name);
    if (exact) return exact;
    const candidates = this.#candidates(name);
    return candidates.length === 1 ? candidates[0] : undefined;
  }

  /** Like `find`, but an unknown name is an error that suggests near ones. */
  get(name: string, otherwise: string, isVisible: (entry: T) => boolean = () => true): T {
    const entry = this.find(name);
    if (entry) return entry;
    const candidates = this.#candidates(name).map((candidate) => candidate.name);
    if (candidates.length > 1)
      throw new KitbagError(`"${name}" is ambiguous. Use one of ${candidates.slice(0, 9).join(", ")}.`);
    const broken = this.diagnostics.find(({ severity, path }) => severity === "error" && isFileOf(name, path));
    if (broken) throw new KitbagError(`"${name}" did not load. ${formatDiagnostic(broken)}`);
    const visible = [
      ...this.entries.flatMap((known) => (isVisible(known) ? known.name : [])),
      ...[...this.aliases].flatMap(([alias, known]) => (isVisible(known) ? alias : [])),
    ];
    throw new KitbagError(
      `There is no ${this.noun} named "${name.slice(0, 200)}". ${didYouMean(name, visible, otherwise)}`,
    );
  }

  #claim(entry: T, name: string): boolean {
    if (this.#names.has(name) || this.#residents?.find(name)) return false;
    entry.name = name;
    this.#names.set(name, entry);
    return true;
  }

  /** The entries that a name could mean when it is not exactly one's own. */
  #candidates(name: string): T[] {
    const wanted = loosely(name);
    const qualified = this.#answeringTo(wanted.slice(wanted.indexOf(":") + 1)).filter(
      (entry) => !entry.shadowedBy && loosely(qualifiedName(entry)) === wanted,
    );
    const candidates = [...new Set([...this.#answeringTo(wanted), ...qualified])];
    const direct = candidates.filter((entry) => loosely(entry.name) === wanted);
    return direct.length > 0 ? direct : candidates;
  }

  #answeringTo(looseName: string): T[] {
    this.#fallbacks ??= byOtherNames(this.entries);
    const holder = this.#names.get(looseName) ?? (this.#residents ?? this).#names.get(looseName);
    return [...(holder ? [holder] : []), ...(this.#fallbacks.get(looseName) ?? [])];
  }
}

/** Entries by the loose forms of their names. One guest has this made at every reload, so it leaves out the names as they are. */
function byOtherNames<T extends Placement>(entries: T[]): Map<string, T[]> {
  const index = new Map<string, T[]>();
  const add = (name: string, entry: T): void => {
    const key = loosely(name);
    if (!index.get(key)?.push(entry)) index.set(key, [entry]);
  };
  for (const entry of entries) {
    if (/[^a-z\d:_-]/.test(entry.name)) add(entry.name, entry);
    if (!entry.shadowedBy) for (const short of entry.shortNames) if (short !== entry.name) add(short, entry);
  }
  return index;
}

function qualifiedName({ source, ownName, guest }: Placement): string {
  return `${guest ?? source.scope}:${ownName}`;
}

/** Repositories keep one command in the folders of several tools. */
function isCopyOf(holder: Placement & { body?: string }, entry: Placement & { body?: string }): boolean {
  const [a, b] = [holder.source, entry.source];
  const isSamePlace = a.download === b.download && (a.scope === "user" ? b.scope === "user" : a.root === b.root);
  return (
    entry.guest !== undefined &&
    (holder.guest !== entry.guest || holder.body === entry.body) &&
    isSamePlace &&
    loosely(holder.ownName) === loosely(entry.ownName)
  );
}

function loosely(name: string): string {
  return promptName(name).toLowerCase();
}

function isFileOf(name: string, path: string): boolean {
  const file = parse(path);
  const own = /^(?:skills?|agent)$/i.test(file.name) ? parse(file.dir).base : file.name;
  return !file.ext.includes("json") && own === name.slice(name.lastIndexOf(":") + 1);
}
