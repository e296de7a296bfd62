import type { ShellWord } from "./shell-line.ts";

/** The options of a program that are known to be harmless, in GNU's version of it and in macOS's. */
export interface Options {
  /** Letters that stand alone, and letters that take a value which is no path. */
  flags?: string;
  valued?: string;
  /** Long options, without their dashes. `name=` takes a value, and `name?` may have one after `=`. */
  long?: string;
  /** Whole words of another shape, such as `-20`. */
  words?: RegExp;
}

/** All that a command does, when that is only to read. */
export interface Reading {
  /** Words that name what it opens or looks at. */
  paths: ShellWord[];
  /** For a command that opens no file, its words. The shell may have filled them with the names of files. */
  texts?: ShellWord[];
  /** Whether it shows what is in the files of a folder, or of a repository, that no word names. */
  shows?: "folders" | "history";
}

export interface Parsed {
  /** Each option by itself, as `-r` or `--recursive`. */
  given: string[];
  operands: ShellWord[];
  /** Words after the first operand that GNU takes for options, and macOS for more operands. */
  late: ShellWord[];
}

/** Undefined as soon as one word is not known to be harmless. */
export function parseKnown(
  args: ShellWord[],
  { flags = "", valued = "", long = "", words }: Options,
): Parsed | undefined {
  const parsed: Parsed = { given: [], operands: [], late: [] };
  const names = long.split(/\s+/);
  let [takesValue, isPastOptions] = [false, false];
  for (const word of args) {
    const { value, form } = word;
    const isOption = !takesValue && !isPastOptions && /^-./s.test(value);
    // A glob can become several words, and so shift which one is a value.
    if (form === "dynamic" || (form === "glob" && (isOption || takesValue))) return undefined;
    if (!isOption && !takesValue) parsed.operands.push(word);
    else if (parsed.operands.length > 0) parsed.late.push(word);
    takesValue = false;
    if (!isOption) continue;

    if (value === "--") {
      isPastOptions = true;
    } else if (words?.test(value)) {
      parsed.given.push(value);
    } else if (value.startsWith("--")) {
      const [name = "", ...rest] = value.slice(2).split("=");
      if (!(rest.length > 0 ? ["=", "?"] : ["", "=", "?"]).some((mark) => names.includes(name + mark)) || name === "")
        return undefined;
      takesValue = rest.length === 0 && names.includes(`${name}=`);
      parsed.given.push(`--${name}`);
    } else {
      const letters = [...value.slice(1)];
      const end = letters.findIndex((letter) => !flags.includes(letter));
      if (end !== -1 && !valued.includes(letters[end] ?? "")) return undefined;
      takesValue = end === letters.length - 1;
      parsed.given.push(...letters.slice(0, end === -1 ? undefined : end + 1).map((letter) => `-${letter}`));
    }
  }
  return parsed;
}
