import { basename, win32 } from "node:path";
import { shellWord } from "../text/shell-quote.ts";
import { matchesWords, namesTool, type Rule } from "./rule.ts";
import { analyseShell, type ShellCommand, type ShellWord } from "./shell-line.ts";

/** Programs that run the program named among their arguments. */
const WRAPPERS = /^(?:timeout|nice|nohup|env|sudo|doas|xargs|command|builtin|exec|time|stdbuf|setsid|watch|find)$/;
/** Programs that run an argument as shell. */
export const SHELLS = /^(?:(?:ba|da|z|k)?sh|eval|trap|ssh|su)$/;
const HARMLESS_ASSIGNMENT =
  /^(?:CI|NODE_ENV|LANG|LC_\w+|TZ|NO_COLOR|FORCE_COLOR|DEBUG|RUST_BACKTRACE|RUST_LOG)=[\w.:*,/-]*$/;
export const FIND_ACTIONS = /^-(?:exec|execdir|ok|okdir|delete|fprint0?|fprintf|fls)$/;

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
export function grants({ specifier }: Rule, command: ShellCommand): boolean {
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
  return unwrap(command.words).some(([name, ...args]) => {
    const rest = args.map(({ value }) => ` ${value}`).join("");
    return [name?.value ?? "", basename(name?.value ?? ""), programName(name)].some((program) =>
      matchesWords(unquoted, program + rest),
    );
  });
}

/** Whether a word that is known only at run time could turn this command into one that the rule catches. */
export function mightCatch({ specifier = "" }: Rule, command: ShellCommand): boolean {
  const wanted = specifier.replace(/:\*$/, " *").split(/\s+/);
  return unwrap(command.words).some((words) => {
    const unknown = words.findIndex(({ form }) => form !== "literal");
    const known = words.slice(0, unknown).map((word, index) => (index === 0 ? programName(word) : word.value));
    if (unknown === -1 || unknown >= wanted.length || (unknown === 0 && words !== command.words)) return false;
    return known.every((word, index) => word.toLowerCase() === wanted[index]?.toLowerCase());
  });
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
export function suggestRule(command: ShellCommand): string {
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
