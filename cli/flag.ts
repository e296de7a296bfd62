// Flags and variables are read without zod, whose loading would be a quarter of the time of `kitbag hook`.

import { UsageError } from "../shared/base/errors.ts";
import { expandHome } from "../shared/base/files/paths.ts";
import { absolutePath } from "../shared/base/files/spelling.ts";
import { asList, asStrings, type JsonObject } from "../shared/base/json.ts";

/** The folders that a typed path can start from. */
export interface PathBases {
  cwd: string;
  home: string;
}

/** Turns what was typed into a value. `refuse` ends the command with a message that says what was expected. */
export type ValueReader<Value> = (given: unknown, refuse: (expected: string) => never, bases: PathBases) => Value;

/** One flag. Its key in a table is its long name in camel case. */
export interface Flag<Value = unknown> {
  usage: string;
  /** A flag without help is hidden. */
  help?: string;
  read: ValueReader<Value>;
  /** The help lists these, and any other value is refused. */
  choices?: readonly string[];
  isRepeatable?: true;
  /**
   * Whether another Kitbag process gets the flag. `install` writes a `stored` flag into a host's config. A flag for
   * `this run` reaches only the processes that this one starts.
   */
  passedOn?: "stored" | "this run";
}

export type FlagTable = Record<string, Flag>;

export type FlagValues<Table extends FlagTable> = { [Key in keyof Table]?: ReturnType<Table[Key]["read"]> };

export const toggle: ValueReader<boolean> = (given) => given === true;

export const text: ValueReader<string> = (given) => (given === true ? "" : String(given));

export const texts: ValueReader<string[]> = (given) => asStrings(given);

export const path: ValueReader<string> = (given, _, { cwd, home }) =>
  absolutePath(cwd, expandHome(String(given), home));

export const paths: ValueReader<string[]> = (given, refuse, bases) => [
  ...new Set(
    asStrings(given)
      .filter(isSet)
      .map((one) => path(one, refuse, bases)),
  ),
];

export function wholeNumber(least: number, most?: number): ValueReader<number> {
  return (given, refuse) => {
    const number = Number(given);
    if (Number.isSafeInteger(number) && number >= least && number <= (most ?? number)) return number;
    return refuse(`a whole number ${most === undefined ? `of ${least} or more` : `from ${least} to ${most}`}`);
  };
}

export function oneOf<Choice extends string>(
  choices: readonly Choice[],
  normalise: (typed: string) => string | undefined = (typed) => typed,
): ValueReader<Choice> {
  return (given, refuse) =>
    choices.find((choice) => choice === normalise(String(given))) ?? refuse(`one of ${choices.join(", ")}`);
}

/** Claude Desktop passes a setting that was left empty as its own placeholder. */
export function isSet(value: string | undefined): value is string {
  return Boolean(value) && !/^\$\{(?:user_config\.|workspaceFolder)/.test(value ?? "");
}

/** Reads the value of a flag or a variable. A wrong value is wrong usage, and the error names it. */
export function readValue<Value>(name: string, given: unknown, read: ValueReader<Value>, bases: PathBases): Value {
  const refuse = (expected: string): never => {
    throw new UsageError(`${name} is ${JSON.stringify(given)}. It must be ${expected}.`);
  };
  return read(given, refuse, bases);
}

export function readFlags<Table extends FlagTable>(
  table: Table,
  given: JsonObject,
  bases: PathBases,
): FlagValues<Table> {
  const values = Object.entries(table).flatMap(([key, flag]) =>
    given[key] === undefined ? [] : [[key, readValue(longName(flag), given[key], flag.read, bases)]],
  );
  return Object.fromEntries(values);
}

/** The words that give another process the same values for these flags, in the order of the table. */
export function flagWords(table: FlagTable, values: JsonObject): string[] {
  return Object.entries(table).flatMap(([key, flag]) => {
    const [name, value] = [longName(flag), values[key]];
    if (typeof value === "boolean") return value === name.startsWith("--no-") ? [] : [name];
    return asList(value).flatMap((one) => [name, String(one)]);
  });
}

/** The reverse of `flagWords`, with no checking of values. Words that are not of this table go into `others`. */
export function flagsInWords(table: FlagTable, words: string[]): { values: JsonObject; others: string[] } {
  const [values, others, rest]: [JsonObject, string[], string[]] = [{}, [], [...words]];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const [name, joined] = word.split(/=(.*)/s);
    const [key, flag] = Object.entries(table).find(([, known]) => longName(known) === name) ?? [];
    if (!key || !flag) others.push(word);
    else if (!/[<[]/.test(flag.usage)) values[key] = !word.startsWith("--no-");
    else if (flag.isRepeatable) values[key] = [...asList(values[key]), joined ?? rest.shift()];
    else values[key] = joined ?? rest.shift();
  }
  return { values, others };
}

export function longName({ usage }: Flag): string {
  return usage.match(/--[\w-]+/g)?.at(-1) ?? usage;
}
