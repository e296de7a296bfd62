import { type Options, parseKnown, type Reading } from "./options.ts";
import type { ShellWord } from "./shell-line.ts";

const SUMMARIES = "stat? numstat shortstat name-only name-status summary dirstat? compact-summary raw";
const DIFFS = `${SUMMARIES} patch no-patch unified? color? no-color word-diff? color-words? diff-filter= find-renames? no-renames
  ignore-all-space ignore-space-change ignore-blank-lines minimal patience histogram no-ext-diff no-textconv check`;
const REVISIONS = `all branches? tags? remotes? max-count= skip= since= after= until= before= author= committer= grep= merges no-merges
  first-parent reverse left-right cherry-pick topo-order date-order oneline format? pretty? abbrev? abbrev-commit date= graph
  decorate? no-decorate follow count`;
const HISTORY: Options = {
  flags: "ipsuwz",
  valued: "nSG",
  long: `${REVISIONS} ${DIFFS}`,
  words: /^-[UMC]?\d*$/,
};
const REFS =
  "all list remotes verbose show-current merged? no-merged? contains? sort= format= points-at= no-color color?";

const SUBCOMMANDS = new Map<string, Options>([
  [
    "status",
    {
      flags: "bsz",
      long: "short branch porcelain? long untracked-files? ignored? show-stash",
      words: /^-u(?:no|normal|all)?$/,
    },
  ],
  [
    "diff",
    { flags: "bpRsuwz", long: `${DIFFS} cached staged quiet exit-code merge-base relative?`, words: /^-[UMC]\d*$/ },
  ],
  ["log", HISTORY],
  ["show", HISTORY],
  ["rev-list", { valued: "n", long: REVISIONS, words: /^-\d+$/ }],
  ["shortlog", { flags: "ens", long: `${REVISIONS} summary numbered email` }],
  ["blame", { flags: "elsw", valued: "L", long: "porcelain line-porcelain date=" }],
  ["describe", { long: "tags all always long dirty? abbrev? exact-match match=" }],
  [
    "ls-files",
    { flags: "cdmosz", long: "cached deleted modified others stage exclude-standard full-name error-unmatch" },
  ],
  ["ls-tree", { flags: "dlrtz", long: "name-only long full-tree" }],
  [
    "rev-parse",
    {
      flags: "q",
      long: "abbrev-ref? short? verify quiet show-toplevel show-prefix git-dir git-common-dir is-inside-work-tree symbolic-full-name",
    },
  ],
  ["merge-base", { long: "all is-ancestor fork-point" }],
  ["for-each-ref", { long: `${REFS} count=` }],
  ["show-ref", { flags: "q", long: "heads tags verify quiet" }],
]);

/** These change things when they are given a name. */
const LISTS = new Map<string, Options>([
  ["branch", { flags: "arv", long: REFS }],
  ["tag", { flags: "l", long: REFS }],
]);
const WHOLE =
  /^(?:remote(?: -v| get-url [\w.]\S*)?|(?:stash|worktree) list|config (?:--get )?(?:user|remote|branch|init)\.[\w.]+)$/;

/** git's own options that take the next word. */
const GLOBAL_VALUED = /^(?:-[Cc]|--(?:git-dir|work-tree|namespace|config-env|attr-source|super-prefix))$/;

/** A git command's words before its subcommand, and from there on. */
export function splitGit(args: ShellWord[]): { globals: ShellWord[]; rest: ShellWord[] } {
  let at = 0;
  while (args[at]?.value.startsWith("-")) at += GLOBAL_VALUED.test(args[at]?.value ?? "") ? 2 : 1;
  return { globals: args.slice(0, at), rest: args.slice(at) };
}

/** Whether git is asked to read, be the options known or not. */
export function isGitQuery(args: ShellWord[]): boolean {
  return SUBCOMMANDS.has(splitGit(args).rest[0]?.value ?? "") || gitReading(args) !== undefined;
}

/** What a git command reads, if by its words it only reads. git-line.ts looks at what the repository adds to that. */
export function gitReading(args: ShellWord[]): Reading | undefined {
  const { globals, rest } = splitGit(args);
  const own = parseKnown(globals, { flags: "P", long: "no-pager no-optional-locks", words: /^-C$/ });
  const [name, ...words] = rest;
  // After `-C`, paths start somewhere else, and one that leads up cannot be placed.
  const movesOnce =
    own?.operands.length === 1 &&
    own.operands[0]?.form === "literal" &&
    words.every(({ form, value }) => form === "literal" && !/(?:^|\/)\.\.(?:\/|$)/.test(value));
  if (!own || name?.form !== "literal" || (own.operands.length > 0 && !movesOnce)) return undefined;
  if (rest.every(({ form }) => form === "literal") && WHOLE.test(rest.map(({ value }) => value).join(" ")))
    return { paths: own.operands };

  const options = SUBCOMMANDS.get(name.value) ?? LISTS.get(name.value);
  const parsed = options && parseKnown(words, options);
  const has = (pattern: RegExp): boolean => parsed?.given.some((option) => pattern.test(option)) === true;
  if (
    !parsed ||
    (LISTS.has(name.value) && parsed.operands.length > 0 && !has(/^-(?:l|-list|-merged|-no-merged|-contains)$/))
  )
    return undefined;
  const wantsText = has(/^-(?:[puSG]|U\d*|-(?:patch|unified|word-diff|color-words|check))$/);
  const wantsSummary = name.value === "diff" && has(/^--(?:\w*stat|name-only|name-status|quiet)$/);
  const showsText = wantsText || (/^(?:diff|show|blame)$/.test(name.value) && !wantsSummary);
  return { paths: [...own.operands, ...parsed.operands], shows: showsText ? "history" : undefined };
}
