import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { KitbagError, messageOf } from "../errors.ts";
import type { Environment } from "./environment.ts";
import { killGroup, spawnGroup } from "./groups.ts";
import { Output } from "./output.ts";

/** Output past what is kept is dropped. A program that writes this much is taken to be endless. */
const ENDLESS_BYTES = 32 * 1024 * 1024;
/** How long to wait for output from background jobs after the program itself has ended. */
const LINGER_MS = 100;

export interface RunOptions {
  cwd: string;
  env: Environment;
  timeoutMs: number;
  /** Bytes kept from the start of each stream, and from its end. */
  keep: number;
  keepTail?: number;
  input?: string;
  signal?: AbortSignal;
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
    const child = spawnGroup(command, args, { cwd, env });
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
      signal?.removeEventListener("abort", onAbort);
      if (signal?.aborted) reject(signal.reason);
      else if (error) reject(new KitbagError(`${command} did not start in ${cwd}: ${messageOf(error)}.`));
      else resolve({ code: child.exitCode, stopped, stdout: stdout.text(), stderr: stderr.text(), cut: stdout.isCut });
    };
    signal?.addEventListener("abort", onAbort);
    const collect = (output: Output) => (chunk: Buffer) => {
      if (output.add(chunk) > ENDLESS_BYTES) stop("endless");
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

export function runShell(script: string, options: RunOptions): Promise<RunResult> {
  return runProgram(findShell(options.env), ["-c", script], options);
}

/** Runs a script with its two streams merged in the order written. */
export function runShellMerged(script: string, options: RunOptions): Promise<RunResult> {
  const merged = `exec 2>&1\n${script}`;
  // The system limits one argument to 128 KiB.
  if (Buffer.byteLength(merged) < 100_000) return runShell(merged, options);
  return runShell('eval "$(cat)"', { ...options, input: merged });
}

/** Rules are checked against Bash's grammar, so no other shell may stand in. */
function findShell(env: Environment): string {
  const candidates =
    process.platform === "win32"
      ? [env.CLAUDE_CODE_GIT_BASH_PATH ?? "", join(env.ProgramFiles ?? "C:\\Program Files", "Git", "bin", "bash.exe")]
      : [...(env.PATH ?? "").split(delimiter).filter((folder) => folder.startsWith("/")), "/bin"].map((folder) =>
          join(folder, "bash"),
        );
  const shell = candidates.find((path) => existsSync(path));
  if (shell) return shell;
  throw new KitbagError(
    "Bash was not found. Install it (on Windows, Git for Windows, or set CLAUDE_CODE_GIT_BASH_PATH).",
  );
}
