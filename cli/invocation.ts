import { UsageError } from "../shared/base/errors.ts";
import type { JsonObject } from "../shared/base/json.ts";
import { asString } from "../shared/base/json.ts";

/** One run of a subcommand, as typed. */
export interface Invocation {
  name: string;
  args: string[];
  flags: JsonObject;
  env: Record<string, string | undefined>;
}

export function toInvocation(name: string, args: string[], flags: JsonObject): Invocation {
  return { name, args, flags, env: { ...process.env } };
}

export function numberRange(least: number, most?: number): string {
  return `a whole number ${most === undefined ? `of ${least} or more` : `from ${least} to ${most}`}`;
}

/** A wrong flag or variable is wrong usage, and the error names it. */
export function wrongValue(values: JsonObject, key: string, expected: string | undefined): UsageError {
  const name = /^[A-Z]/.test(key) ? key : `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
  return new UsageError(`${name} is ${JSON.stringify(values[key])}. It must be ${expected}.`);
}

/** The common flags and variables are read without zod, whose loading would be a quarter of the time of `kitbag hook`. */
export class Given {
  constructor(private readonly values: JsonObject) {}

  text(key: string): string | undefined {
    return asString(this.values[key]);
  }

  wholeNumber(key: string, least: number, most?: number): number | undefined {
    const number = Number(this.values[key]);
    if (this.values[key] === undefined) return undefined;
    if (Number.isSafeInteger(number) && number >= least && number <= (most ?? number)) return number;
    throw wrongValue(this.values, key, numberRange(least, most));
  }

  oneOf<T extends string>(
    key: string,
    choices: readonly T[],
    read = (text: string): string | undefined => text,
  ): T | undefined {
    const text = this.text(key);
    const choice = choices.find((known) => text !== undefined && known === read(text));
    if (choice || text === undefined) return choice;
    throw wrongValue(this.values, key, `one of ${choices.join(", ")}`);
  }
}
