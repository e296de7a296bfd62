import { basename, win32 } from "node:path";
import { memoise } from "../base/memoise.ts";
import { shellWord } from "../base/text/shell-quote.ts";
import { splitGit } from "./git-reads.ts";
import { matchesWords, namesTool, type Rule } from "./rule.ts";
import { analyseShell, type ShellCommand, type ShellWord } from "./shell-line.ts";

/** Programs that run the program named among their arguments. */
const WRAPPERS = /^(?:timeout|nice|nohup|env|sudo|doas|xargs|command|builtin|exec|time|stdbuf|setsid|watch|find)$/;
/** Programs that run an argument as shell. */
export const SHELLS = /^(?:(?:ba|da|z|k)?sh|eval|trap|ssh|su)$/;
const HARMLESS_ASSIGNMENT =
  /^(?:CI|NODE_ENV|LANG|LC_\w+|TZ|NO_COLOR|FORCE_COLOR|DEBUG|RUST_BACKTRACE|RUST_LOG|TERM|PYTHONUNBUFFERED|PYTHONDONTWRITEBYTECODE|GOOS|GOARCH|CGO_ENABLED)=[\w.:*,/-]*$/;
const FIND_ACTIONS = /^-(?:exec|execdir|ok|okdir|delete|fprint0?|fprintf|fls)$/;

/** Ways to start a command that change nothing of what it may do, by the words that come before that command. */
const HARMLESS_START =
  /^(?:timeout(?: (?:--(?:foreground|preserve-status)|-[ks] ?\w+|--(?:kill-after|signal)=\w+))* [\d.]+[smhd]?|nice(?: -n ?-?\d+| -\d+)?|nohup|time(?: -p)?|stdbuf(?: -[ioe]\w+)+|command|env)(?: --)?$/;

/** The command that `timeout 30 …`, `nice …`, `env CI=1 …` and the like start. Any other is itself. */
export function startedBy(command: ShellCommand): ShellCommand {
  const { assignments, words } = command;
  const isPlain = ({ form, value }: ShellWord): boolean => form === "literal" && !/\s/.test(value);
  const starts = [8, 7, 6, 5, 4, 3, 2, 1].map((length) => words.slice(0, length));
  const start = starts.find(
    (first) => first.length < words.length && first.every(isPlain) && HARMLESS_START.test(plainText(first)),
  );
  if (!start) return command;
  const rest = words.slice(start.length);
  const set =
    start[0]?.value === "env"
      ? rest.splice(
          0,
          Math.max(
            0,
            rest.findIndex(({ value }) => !value.includes("=")),
          ),
        )
      : [];
  // Outside the shell `cd` is another program, and an option that is not known is still the starter's own.
  if (rest[0]?.form !== "literal" || /^-|=|^cd$/.test(rest[0].value) || words.length > 1000) return command;
  return startedBy({ assignments: [...assignments, ...set.map(({ text }) => text)], words: rest });
}

export function bashRules(rules: Rule[]): Rule[] {
  return rules.filter((rule) => namesTool(rule, "Bash"));
}

/** The program that a word starts. On Windows and macOS, `C:\Git\GIT.exe` is `git`. */
export function programName(word: { value: string } | undefined): string {
  return win32
    .basename(word?.value ?? "")
    .toLowerCase()
    .replace(/\.(?:exe|cmd|bat|com)$/, "");
}

export function asTyped({ assignments, words }: ShellCommand): string {
  return [...assignments, ...words.map(({ text }) => text)].join(" ");
}

export function hasHarmlessAssignments({ assignments }: ShellCommand): boolean {
  return assignments.every((assignment) => HARMLESS_ASSIGNMENT.test(assignment));
}

/** Builtins that treat an argument as the name of a variable, and so evaluate a subscript in it. */
export function evaluatesArguments({ words: [name, ...args] }: ShellCommand): boolean {
  const program = name?.value ?? "";
  if (program === "printf") return args[0]?.form !== "literal" || args[0].value.startsWith("-v");
  if (program !== "test" && program !== "[")
    return /^(?:let|declare|typeset|local|read|mapfile|readarray)$/.test(program);
  const isOneWord = ({ form, text }: ShellWord): boolean => form === "literal" || /^"[^"@]*"$/.test(text);
  const couldBeV = (word: ShellWord, index: number): boolean =>
    word.value === "-v" || (word.form !== "literal" && (args[index + 1]?.form ?? "literal") !== "literal");
  return (
    !args.every(isOneWord) || args.some(couldBeV) || args.some(({ value }) => /\[.*[$`]/s.test(value.slice(0, 999)))
  );
}

/** Whether a rule gives leave for this command. When in doubt it does not. */
export function grants(rule: Rule, command: ShellCommand): boolean {
  const started = startedBy(command);
  const isGit = started.words[0]?.value === "git";
  const words = started.words.filter(({ value }, at) => !(isGit && at === 1 && /^(?:--no-pager|-P)$/.test(value)));
  return grantsAsTyped(rule, command) || grantsAsTyped(rule, { ...started, words });
}

function grantsAsTyped({ specifier }: Rule, command: ShellCommand): boolean {
  if (specifier === undefined || specifier === asTyped(command)) return true;
  const [name, ...args] = command.words;
  if (name?.form !== "literal" || evaluatesArguments(command)) return false;
  const mayAct = ({ form, value }: ShellWord): boolean => form === "dynamic" || FIND_ACTIONS.test(value);
  if (programName(name) === "find" && args.some(mayAct)) return false;
  if (!hasHarmlessAssignments(command)) {
    return specifier.startsWith(`${command.assignments.join(" ")} `) && matchesWords(specifier, asTyped(command));
  }
  const unquoted = specifier.replace(/["']/g, "");
  // The one word "git log" names another program than git.
  if (/\s/.test(name.value) && !unquoted.startsWith(name.value)) return false;
  return matchesWords(specifier, asTyped(command)) || matchesWords(unquoted, plainText(command.words));
}

/** Whether a rule that takes rights away applies to this command. When in doubt it does. */
export function catches({ specifier }: Rule, command: ShellCommand): boolean {
  if (specifier === undefined || matchesWords(specifier, asTyped(command))) return true;
  const unquoted = specifier.replace(/["']/g, "");
  return readingsOf(command).some(([name, ...args]) => {
    const rest = args.map(({ value }) => ` ${value}`).join("");
    return [name?.value ?? "", basename(name?.value ?? ""), programName(name)].some((program) =>
      matchesWords(unquoted, program + rest),
    );
  });
}

/** Whether a word that is known only at run time could turn this command into one that the rule catches. */
export function mightCatch({ specifier = "" }: Rule, command: ShellCommand): boolean {
  const wanted = specifier.replace(/:\*$/, " *").split(/\s+/);
  return readingsOf(command).some((words) => {
    // An alias can give any subcommand another name.
    if (
      wanted[0] === "git" &&
      programName(words[0]) === "git" &&
      splitGit(words.slice(1)).globals.some(({ value }) => /(?:^|=)(?:alias|include\w*)\./i.test(value))
    )
      return true;
    const unknown = words.findIndex(({ form }) => form !== "literal");
    const known = words.slice(0, unknown).map((word, index) => (index === 0 ? programName(word) : word.value));
    if (unknown === -1 || unknown >= wanted.length || (unknown === 0 && words !== command.words)) return false;
    return known.every((word, index) => word.toLowerCase() === wanted[index]?.toLowerCase());
  });
}

/** Each command that this one could be starting, as typed and without the options before its subcommand. */
const readingsOf = memoise(({ words }: ShellCommand): ShellWord[][] =>
  unwrap(words).flatMap((found) => [found, ...withoutLeadingOptions(found)]),
);

/** It is known which of git's options take a value. For other programs, each way to read them is tried. */
function withoutLeadingOptions([name, ...args]: ShellWord[]): ShellWord[][] {
  if (!name || !/^[-+]/.test(args[0]?.value ?? "")) return [];
  if (programName(name) === "git") return [[name, ...splitGit(args).rest]];
  const forms: ShellWord[][] = [];
  for (const [at, { value }] of args.slice(0, 32).entries()) {
    if (/^[-+]/.test(value)) continue;
    forms.push([name, ...args.slice(at)]);
    if (!/^-[^=]*$/.test(args[at - 1]?.value ?? "")) break;
  }
  return forms;
}

/** The command, and each command that it could be starting. */
function unwrap(words: ShellWord[], depth = 0): ShellWord[][] {
  const isWrapper = WRAPPERS.test(programName(words[0]));
  const starts = isWrapper ? words.slice(0, 32).map((_, index) => (index === 0 ? words : words.slice(index))) : [words];
  const inner = starts.filter(([name]) => depth < 3 && SHELLS.test(programName(name))).slice(0, 2);
  const scripts = inner.flatMap(([, ...args]) => [plainText(args), ...args.slice(0, 8).map(({ value }) => value)]);
  const nested = scripts.flatMap((script) => analyseShell(script).commands);
  return [...starts, ...nested.flatMap((command) => unwrap(command.words, depth + 1))];
}

/** The narrowest useful rule that would allow this command. */
export function suggestRule(typed: ShellCommand): string {
  const command = startedBy(typed);
  const [name, second] = command.words;
  const hasSubcommand = second?.form === "literal" && /^[a-z][\w:-]*$/.test(second.value);
  const prefix = `${shellWord(name?.value ?? "")}${hasSubcommand ? ` ${second.value}` : ""}:*`;
  const isEnough = grants({ text: "", tool: "Bash", root: "", specifier: prefix }, command);
  const runsAnything = WRAPPERS.test(name?.value ?? "") || SHELLS.test(name?.value ?? "") || !hasSubcommand;
  const exact = asTyped(command);
  return `Bash(${isEnough && (!runsAnything || exact.length > 80 || exact.includes("*")) ? prefix : exact})`;
}

function plainText(words: ShellWord[]): string {
  return words.map(({ value }) => value).join(" ");
}
