import type { ChildProcess } from "node:child_process";
import { KitbagError, messageOf } from "../errors.ts";
import type { Environment } from "./environment.ts";
import { isGroupAlive, killGroup, spawnGroup } from "./groups.ts";
import { Output } from "./output.ts";
import { BASH_FIX, findBash } from "./programs.ts";

/** Output past what is kept is dropped. A program that writes this much is taken to be endless. */
const ENDLESS_BYTES = 32 * 1024 * 1024;
/** How long to wait for output from background jobs after the program itself has ended. */
const LINGER_MS = 100;

/** Runs the script that comes as input. Bash reads no further than a NUL, so what follows is the script's own. */
export const READ_SCRIPT = `IFS= read -r -d '' KITBAG_SCRIPT; eval "$KITBAG_SCRIPT"`;

/** The program never ran. */
export class StartError extends KitbagError {}

export interface RunOptions {
  cwd: string;
  env: Environment;
  timeoutMs: number;
  /** Bytes kept from the start of each stream, and from its end. */
  keep: number;
  keepTail?: number;
  input?: string;
  signal?: AbortSignal;
  /** Takes the output as it comes, however much that is. None is then kept. */
  onOutput?(chunk: Buffer): void;
}

export interface RunResult {
  /** Null when a signal ended the program. */
  code: number | null;
  stopped?: "timeout" | "endless";
  stdout: string;
  stderr: string;
  cut: boolean;
}

export function runProgram(command: string, args: string[], options: RunOptions): Promise<RunResult> {
  const { cwd, env, timeoutMs, signal } = options;
  signal?.throwIfAborted();
  return new Promise((resolve, reject) => {
    const notStarted = (error: unknown): void =>
      reject(new StartError(`${command} did not start in ${cwd}: ${messageOf(error)}.`));
    let child: ChildProcess;
    try {
      child = spawnGroup(command, args, { cwd, env });
    } catch (error) {
      return notStarted(error);
    }
    const [stdout, stderr] = [new Output(options.keep, options.keepTail), new Output(options.keep, options.keepTail)];
    let stopped: RunResult["stopped"];
    const stop = (why?: RunResult["stopped"]): void => {
      stopped ??= why;
      killGroup(child);
    };
    const onAbort = (): void => stop();
    let timer = setTimeout(() => stop("timeout"), Math.min(timeoutMs, 2 ** 31 - 1));
    const finish = (error?: Error): void => {
      clearTimeout(timer);
      // A job that was left in the background still ends when the signal fires.
      if (!isGroupAlive(child)) signal?.removeEventListener("abort", onAbort);
      if (signal?.aborted) reject(signal.reason);
      else if (error) notStarted(error);
      else resolve({ code: child.exitCode, stopped, stdout: stdout.text(), stderr: stderr.text(), cut: stdout.isCut });
    };
    signal?.addEventListener("abort", onAbort);
    const collect = (output: Output) => (chunk: Buffer) => {
      if (options.onOutput) options.onOutput(chunk);
      else if (output.add(chunk) > ENDLESS_BYTES) stop("endless");
    };
    child.stdout?.on("data", collect(stdout));
    child.stderr?.on("data", collect(stderr));
    child.stdin?.on("error", () => {}).end(options.input);
    child.on("error", finish).on("close", () => finish());
    child.on("exit", () => {
      clearTimeout(timer);
      // The immediate lets output that is already in the pipe be read first, however late the timer fires.
      timer = setTimeout(() => setImmediate(finish), LINGER_MS);
    });
  });
}

export async function runShell(script: string, options: RunOptions): Promise<RunResult> {
  const bash = findBash(options.env);
  if (!bash) throw new StartError(`Bash was not found. ${BASH_FIX}`);
  // The space has Node quote the script on Windows. Git Bash would split and expand an unquoted one before reading it.
  if (fitsCommandLine(script)) return runProgram(bash, ["-c", ` ${script}`], options);
  const input = `${script}\0${options.input ?? ""}`;
  return runProgram(bash, ["-c", READ_SCRIPT], { ...options, input });
}

/** Runs a script with its two streams merged in the order written. */
export function runShellMerged(script: string, options: RunOptions): Promise<RunResult> {
  return runShell(`exec 2>&1\n${script}`, options);
}

/** Linux limits an argument to 128 KiB. Git Bash cuts one at 8,191 characters, and reads its backslashes its own way. */
export function fitsCommandLine(script: string, platform = process.platform): boolean {
  return platform === "win32" ? script.length < 4000 && !/\\[\\"]/.test(script) : Buffer.byteLength(script) < 100_000;
}
