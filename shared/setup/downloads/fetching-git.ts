import { spawn } from "node:child_process";
import { once } from "node:events";
import { dirname } from "node:path";
import { text } from "node:stream/consumers";
import { KitbagError } from "../../base/errors.ts";
import { doorEnvironment, gitProgram } from "../../base/git/door.ts";
import { formatSize, LIMITS } from "../../base/limits.ts";
import type { Environment } from "../../base/process/environment.ts";
import { runProgram } from "../../base/process/run.ts";
import { withoutSecrets } from "./address.ts";
import { sizeOf } from "./tree.ts";

/** Inside a git hook these are set, and would aim every command at the person's repository. */
const OF_A_REPOSITORY = /^GIT_(?:DIR|WORK_TREE|INDEX_FILE|COMMON_DIR|NAMESPACE|\w*OBJECT_DIRECTOR\w+)$/;
const NO_PROMPTS = { GIT_TERMINAL_PROMPT: "0", GCM_INTERACTIVE: "never" };
const MEASURE_MS = 200;

export interface Fetching {
  env: Environment;
  signal: AbortSignal;
  /** Whether git has the terminal, to show its progress and to ask for a password. */
  isAttended: boolean;
  seconds: number;
  bytes: number;
}

export type Git = (...args: string[]) => Promise<string>;

/** Git ran, and said no. */
export class GitRefusal extends KitbagError {}

/** Gives `work` the person's own git, in `folder`, for as long as the time and the folder's size are within bounds. */
export async function withGit<T>(folder: string, fetching: Fetching, work: (git: Git) => Promise<T>): Promise<T> {
  const { seconds, bytes, isAttended } = fetching;
  const limits = new AbortController();
  const signal = AbortSignal.any([fetching.signal, limits.signal]);
  const over = (limit: string, fix: string): void => limits.abort(new KitbagError(`The fetch ${limit}. ${fix}.`));
  const measure = (): void => {
    if (sizeOf(folder) > bytes)
      over(`is over ${formatSize(bytes)}`, "Take a part with --path, or raise KITBAG_FETCH_MB");
  };
  const timers = [
    setTimeout(over, seconds * 1000, `took over ${seconds} s`, "Try again, or raise KITBAG_FETCH_SECONDS"),
    setInterval(measure, MEASURE_MS),
  ];
  // The door's ban on every protocol is for looking at a repository that is here already.
  const { GIT_ALLOW_PROTOCOL: _, ...behindDoor } = doorEnvironment(fetching.env);
  const own = Object.entries({ ...fetching.env, ...behindDoor, ...(!isAttended && NO_PROMPTS) });
  const env = {
    ...Object.fromEntries(own.filter(([name]) => !OF_A_REPOSITORY.test(name))),
    GIT_CEILING_DIRECTORIES: dirname(folder),
  };
  const git: Git = async (...args) => {
    const options = { cwd: folder, env, signal, timeoutMs: Number.POSITIVE_INFINITY, keep: LIMITS.settingsFile };
    const { code, stdout, stderr } = await (isAttended ? runOnTerminal : runProgram)(gitProgram(env), args, options);
    if (code !== 0) throw new GitRefusal(withoutSecrets(stderr.trim()) || "git failed.");
    return stdout.trim();
  };
  try {
    const result = await work(git);
    measure();
    signal.throwIfAborted();
    return result;
  } catch (error) {
    throw signal.aborted ? signal.reason : error;
  } finally {
    for (const timer of timers) clearTimeout(timer);
  }
}

/** In a process group of its own, as other children are, git could not ask for a password. */
async function runOnTerminal(
  program: string,
  args: string[],
  options: { cwd: string; env: Environment; signal: AbortSignal },
): Promise<{ code: number | null; stdout: string; stderr: string }> {
  const child = spawn(program, args, { ...options, stdio: ["inherit", "pipe", "inherit"] });
  const [stdout, [code]] = await Promise.all([text(child.stdout), once(child, "exit")]);
  return { code, stdout, stderr: "" };
}
