import { asStrings } from "../shared/base/json.ts";
import { LIMITS } from "../shared/base/limits.ts";
import { PERMISSION_MODES, parseMode } from "../shared/permissions/modes.ts";
import { RUNNER_NAMES, type RunnerChoice } from "../shared/settings/settings.ts";
import {
  type Flag,
  type FlagTable,
  type FlagValues,
  flagWords,
  oneOf,
  path,
  paths,
  text,
  toggle,
  wholeNumber,
} from "./flag.ts";
import { KITBAG_HOME_FLAG } from "./kitbag-home.ts";

/** The bundle's form has a person type the name. */
export const runnerName = oneOf(RUNNER_NAMES, (typed) => typed.trim().toLowerCase());

/** A value of `--allow-runner`, which is NAME or NAME=PROGRAM. */
export function runnerIn(value: string): RunnerChoice {
  const [name, path] = value.split(/=(.*)/s);
  return { name: name as RunnerChoice["name"], path };
}

/** Codex ties its approval to the exact line that `install` wrote, so the stored flags must keep their order. */
export const COMMON_FLAGS = {
  project: {
    usage: "--project [dir]",
    help: "the project (default: this folder); a command that changes something then changes only that project",
    read: text,
  },
  source: {
    usage: "--source <dir>",
    help: "also load this folder, plugin or marketplace (repeatable)",
    read: paths,
    isRepeatable: true,
    passedOn: "stored",
  },
  memoryDir: {
    usage: "--memory-dir <dir>",
    help: "the user memory folder (default: $KITBAG_HOME/memory)",
    read: (given, refuse, bases) => paths(given, refuse, bases)[0],
    passedOn: "stored",
  },
  trust: {
    usage: "--trust",
    help: "trust the project for this run; with install, from now on",
    read: toggle,
    passedOn: "this run",
  },
  shell: { usage: "--no-shell", help: "never run inline shell", read: toggle, passedOn: "stored" },
  model: {
    usage: "--model <name>",
    help: "opus, sonnet, haiku, fable or a model id (default: sonnet)",
    read: text,
    passedOn: "stored",
  },
  maxTokens: {
    usage: "--max-tokens <n>",
    help: "output tokens for one request (default: 64000 for Claude, else 16384)",
    read: wholeNumber(1),
    passedOn: "stored",
  },
  maxToken: { usage: "--max-token <n>", read: wholeNumber(1), passedOn: "stored" },
  budget: {
    usage: "--budget <n>",
    help: "output tokens for one answer with its continuations (default: 6 x max-tokens)",
    read: wholeNumber(1),
    passedOn: "stored",
  },
  permissionMode: {
    usage: "--permission-mode <mode>",
    help: "default, acceptEdits, plan, dontAsk or bypassPermissions",
    read: oneOf(PERMISSION_MODES, parseMode),
    passedOn: "stored",
  },
  maxDepth: {
    usage: "--max-depth <n>",
    help: "how deep agents may nest, up to 3 (default: 1, no nesting)",
    read: wholeNumber(0, LIMITS.agentDepth),
    passedOn: "stored",
  },
  runner: {
    usage: "--runner <cli>",
    help: "with no API key, run agents on your own claude, codex or gemini, which spends your plan",
    read: runnerName,
    passedOn: "stored",
  },
  runnerPath: {
    usage: "--runner-path <file>",
    help: "where that program is (default: on the PATH)",
    read: path,
    passedOn: "stored",
  },
  rules: {
    usage: "--no-rules",
    help: "do not give a host's model your rules and output style",
    read: toggle,
    passedOn: "stored",
  },
  allowRunner: {
    usage: "--allow-runner <cli>",
    help: "let an agent ask to run on your claude, codex or gemini, even beside a key; may be repeated",
    read: (given, refuse, bases) =>
      asStrings(given).map((one) => one.replace(/^[^=]*/, (name) => runnerName(name, refuse, bases))),
    isRepeatable: true,
    passedOn: "stored",
  },
  // These two are for entries that cannot set variables.
  kitbagHome: KITBAG_HOME_FLAG,
  claudeHome: { usage: "--claude-home <dir>", read: path },
  givenAgents: { usage: "--given-agents <dir>", read: path, passedOn: "this run" },
} satisfies FlagTable;

/** The settings that `install` keeps until they are cleared, by the names that `--clear` takes. */
export const KEPT_FLAGS = Object.fromEntries(
  Object.entries<Flag>(COMMON_FLAGS).filter(
    ([key, { passedOn }]) => passedOn === "stored" || /^project$|Home$/.test(key),
  ),
);

/** The words with which another Kitbag process gets those common flags that are passed on in one of these ways. */
export function wordsPassedOn(flags: FlagValues<typeof COMMON_FLAGS>, ...ways: Flag["passedOn"][]): string[] {
  const passed = Object.entries<Flag>(COMMON_FLAGS).filter(([, flag]) => ways.includes(flag.passedOn));
  return flagWords(Object.fromEntries(passed), flags);
}
