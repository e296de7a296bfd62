import { gitReading } from "./git-reads.ts";
import { type Options, parseKnown, type Reading } from "./options.ts";
import { FILE_TEST, type ShellCommand, type ShellWord } from "./shell-line.ts";
import { evaluatesArguments, hasHarmlessAssignments } from "./shell-rules.ts";

const PRINTERS = /^(?:echo|printf|pwd|true|false|:|basename|dirname|whoami|uname|which|tr)$/;
const LINES: Options = { flags: "qv", valued: "nc", long: "lines= bytes= quiet", words: /^-\d+$/ };

/** Programs that read the files which they are given. */
const READERS = new Map<string, Options>([
  ["cat", { flags: "AbeEnstTuv", long: "number show-all" }],
  ["head", LINES],
  ["tail", LINES],
  ["cut", { flags: "s", valued: "bcdf", long: "delimiter= fields= characters= complement" }],
  ["nl", { valued: "bnsvw" }],
  ["stat", { valued: "c", long: "format=" }],
  ["ls", { flags: "1aAcCdFGghiklmnopRrsStuvx", long: "all almost-all color? group-directories-first human-readable" }],
  ["wc", { flags: "clmwL", long: "bytes chars lines words" }],
  ["du", { flags: "achkms", valued: "d", long: "max-depth= summarize human-readable exclude=" }],
  ["sort", { flags: "bdfghMnrsuVz", valued: "kt", long: "reverse numeric-sort unique key= version-sort" }],
  ["uniq", { flags: "cdiu", long: "count" }],
  ["diff", { flags: "abBciNqsuwy", valued: "U", long: "brief unified? color? side-by-side" }],
  [
    "grep",
    {
      flags: "abcEFGhHiIlLnoPqrsvwx",
      valued: "ABCem",
      long: `color? count extended-regexp files-with-matches fixed-strings ignore-case invert-match line-number only-matching
        quiet recursive word-regexp regexp= max-count= include= exclude= exclude-dir=`,
      words: /^-\d+$/,
    },
  ],
]);

const FIND_ALONE =
  /^(?:-(?:print0?|ls|prune|quit|empty|not|and|or|[ao]|true|false|depth|xdev|executable|readable)|[!()])$/;
const FIND_VALUED =
  /^-(?:i?(?:name|path|regex|wholename)|type|m(?:ax|in)depth|[acm](?:time|min)|size|perm|user|group|printf)$/;

/** What a command reads. Undefined unless the program and every one of its options are known to do no more. */
export function readingOf(command: ShellCommand): Reading | undefined {
  const [name, ...args] = command.words;
  if (name?.form !== "literal" || !hasHarmlessAssignments(command) || evaluatesArguments(command)) return undefined;
  if (PRINTERS.test(name.value)) return { paths: [], texts: args };
  switch (name.value) {
    case "test":
    case "[":
      return {
        paths: args.filter(
          (_, at) => FILE_TEST.test(args[at - 1]?.value ?? "") || /^-(?:nt|ot|ef)$/.test(args[at + 1]?.value ?? ""),
        ),
        texts: args,
      };
    case "date":
      return args.every(
        ({ form, value }) => form === "literal" && /^\+|^-(?:u|R|u?I[a-z]*|-utc|-iso-8601(?:=[a-z]+)?)$/.test(value),
      )
        ? { paths: [], texts: [] }
        : undefined;
    case "cd":
      return args.length === 1 && !args[0]?.value.startsWith("-") ? { paths: args } : undefined;
    case "find":
      return findReading(args);
    case "git":
      return gitReading(args);
    default:
      return fileReading(name.value, args);
  }
}

function fileReading(program: string, args: ShellWord[]): Reading | undefined {
  const options = READERS.get(program);
  const parsed = options && parseKnown(args, options);
  if (!parsed) return undefined;
  const { given, operands, late } = parsed;
  // uniq writes its second operand.
  if (program === "uniq" && (operands.length > 1 || operands[0]?.form === "glob" || late.length > 0)) return undefined;
  const hasPattern =
    program === "grep" && operands[0]?.form === "literal" && !given.some((option) => /^-(?:e|-regexp)$/.test(option));
  // diff opens the files of a folder even without -r, and follows their links.
  const opensFolders =
    program === "diff" || (program === "grep" && given.some((option) => /^-(?:r|-recursive)$/.test(option)));
  return { paths: [...operands.slice(hasPattern ? 1 : 0), ...late], shows: opensFolders ? "folders" : undefined };
}

function findReading(args: ShellWord[]): Reading | undefined {
  const start = args.findIndex(({ value }) => /^[-!(]/.test(value));
  const tests = start === -1 ? [] : args.slice(start);
  for (let at = 0; at < tests.length; at++) {
    const value = tests[at]?.value ?? "";
    if (FIND_VALUED.test(value)) at++;
    else if (!FIND_ALONE.test(value)) return undefined;
  }
  const isKnown = tests.every(({ form }) => form !== "dynamic");
  return isKnown
    ? { paths: [...args.slice(0, args.length - tests.length), ...tests.filter(({ form }) => form === "glob")] }
    : undefined;
}
