import type { ShellCommand } from "./shell-line.ts";
import { evaluatesArguments, FIND_ACTIONS, hasHarmlessAssignments } from "./shell-rules.ts";

/** These open no file, so any argument is harmless. */
const NO_FILES = /^(?:echo|printf|pwd|true|false|:|basename|dirname|whoami|uname|which|tr|test|\[)$/;

/** These read the files that they are given. Each has the options that would make it do more. */
const READERS = new Map<string, RegExp | undefined>([
  ["cat", undefined],
  ["head", undefined],
  ["tail", undefined],
  ["cut", undefined],
  ["nl", undefined],
  ["stat", undefined],
  ["cd", /^-/],
  ["ls", /^-[^-]*L|^--de/],
  ["wc", /^--f/],
  ["du", /^-[^-]*L|^--(?:f|de)/],
  ["grep", /^-[^-]*R|^--de/],
  ["diff", /^-[^-]*[rl]|^--(?:rec|pag)/],
  ["sort", /^-[^-]*[oT]|^--(?:o|co|t|f)/],
  ["find", new RegExp(`${FIND_ACTIONS.source}|^-(?:L|follow|files0-from)$`)],
]);

const GIT_READS =
  /^(?:status|log|diff|show|blame|shortlog|describe|ls-files|ls-tree|rev-parse|rev-list|merge-base|for-each-ref|show-ref)$/;
const GIT_LISTS = new RegExp(
  [
    "branch(?: (?:-[arv]+|--(?:all|list|remotes|show-current|merged|no-merged|(?:sort|format)=\\S+)))*",
    "tag(?: (?:-l|--list|--sort=\\S+))*",
    "remote(?: -v| get-url \\S+)?",
    "(?:stash|worktree) list",
    "config (?:--get )?(?:user|remote|branch|init)\\.[\\w.]+",
  ]
    .map((form) => `^${form}$`)
    .join("|"),
);

/** Whether a command opens no file at all, only reads those that it names, or may do more than read. */
export function effectOf(command: ShellCommand): "none" | "reads" | "more" {
  const [name, ...rest] = command.words;
  if (name?.form !== "literal" || !hasHarmlessAssignments(command) || evaluatesArguments(command)) return "more";
  if (NO_FILES.test(name.value)) return "none";
  // A file named `-o` would turn a bare glob into an option, which shell-check.ts looks for.
  if (rest.some(({ form }) => form === "dynamic")) return "more";
  const args = rest.map(({ value }) => value);
  if (name.value === "date") return args.every((arg) => /^\+|^-[uIR]/.test(arg)) ? "none" : "more";
  if (name.value === "uniq") return args.every((arg) => /^-[cdui]+$/.test(arg)) ? "none" : "more";
  if (name.value === "git") return isGitRead(args[0] === "--no-pager" ? args.slice(1) : args) ? "reads" : "more";
  if (!READERS.has(name.value) || (name.value === "cd" && args.length !== 1)) return "more";
  return args.some((arg) => READERS.get(name.value)?.test(arg)) ? "more" : "reads";
}

/** Whether a reading command could show a file that none of its words names. */
export function readsWholeFolders({ words: [name, ...args] }: ShellCommand): boolean {
  return name?.value === "grep" && args.some(({ value }) => /^-[^-]*[rd]|^--(?:rec|dir)/.test(value));
}

function isGitRead(args: string[]): boolean {
  if (GIT_LISTS.test(args.join(" "))) return true;
  return GIT_READS.test(args[0] ?? "") && !args.some((arg) => /^--(?:ou|ext|no-index|textconv|show-sig)/.test(arg));
}
