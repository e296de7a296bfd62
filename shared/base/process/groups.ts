import { type ChildProcess, type SpawnOptions, spawn as spawnPlain, spawnSync } from "node:child_process";
import type { Socket } from "node:net";
import { dirname } from "node:path";
import spawn from "cross-spawn";

const IS_WINDOWS = process.platform === "win32";

/** Waits for its input to end, which happens however Kitbag dies, then kills the groups on the last line it read. */
const WATCHDOG = 'while read -r line; do last=$line; done; for group in $last; do kill -s KILL -- "-$group"; done';

const groups = new Set<number>();
const leaderless = new Set<number>();
let watchdog: ChildProcess | undefined;

/** Starts a child in a process group of its own. The group never outlives this process. */
export function spawnGroup(command: string, args: string[], options: SpawnOptions): ChildProcess {
  // Started first, so that it hears of the child at once.
  if (!watchdog) tellWatchdog();
  const child = spawn(command, args, { ...options, detached: !IS_WINDOWS, windowsHide: true });
  if (child.pid !== undefined) {
    groups.add(child.pid);
    child.once("exit", () => {
      if (IS_WINDOWS) groups.delete(child.pid ?? 0);
      else leaderless.add(child.pid ?? 0);
      tellWatchdog();
    });
    tellWatchdog();
  }
  return child;
}

export function isGroupAlive({ pid }: Pick<ChildProcess, "pid">): boolean {
  return pid !== undefined && groups.has(pid) && (IS_WINDOWS || signalGroup(pid, 0));
}

export function killGroup({ pid }: Pick<ChildProcess, "pid">): void {
  // The number of a group that has ended may be another's by now.
  if (pid === undefined || !groups.has(pid)) return;
  if (IS_WINDOWS) killTree(pid);
  else signalGroup(pid, "SIGKILL");
}

/** Lets the jobs that ended programs left in the background outlive this process. */
export function releaseBackgroundJobs(): void {
  for (const pid of leaderless) groups.delete(pid);
  if (watchdog) tellWatchdog();
}

function killTree(pid: number): void {
  // Windows looks for a program in the working folder first, and that may be an untrusted project.
  const options = { cwd: dirname(process.execPath), stdio: "ignore", windowsHide: true } as const;
  if (spawnSync("taskkill", ["/pid", String(pid), "/t", "/f"], options).status === 0) return;
  try {
    process.kill(pid);
  } catch {
    // It has just ended by itself.
  }
}

function signalGroup(pid: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(-pid, signal);
  } catch {
    return false;
  }
}

function tellWatchdog(): void {
  if (IS_WINDOWS) return;
  // A group lives on after its leader while a background job remains.
  for (const pid of groups) if (!signalGroup(pid, 0)) groups.delete(pid);
  for (const pid of leaderless) if (!groups.has(pid)) leaderless.delete(pid);
  if (!watchdog) {
    watchdog = spawnPlain("/bin/sh", ["-c", WATCHDOG], {
      cwd: "/",
      env: {},
      detached: true,
      stdio: ["pipe", "ignore", "ignore"],
    });
    watchdog.on("error", () => {}).unref();
    (watchdog.stdin as Socket).on("error", () => {}).unref();
  }
  watchdog.stdin?.write(`${[...groups].join(" ")}\n`);
}

process.on("exit", () => {
  for (const pid of groups) killGroup({ pid });
});
