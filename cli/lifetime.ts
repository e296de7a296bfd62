import { Console } from "node:console";
import { Writable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../shared/base/errors.ts";
import { log } from "../shared/base/log.ts";

const CLOSE_MS = 3000;

/** Returns the only way to write to stdout. Whatever a hook module prints goes to stderr. */
export function claimStdout(): Writable {
  const write = process.stdout.write.bind(process.stdout);
  process.stdout.write = process.stderr.write.bind(process.stderr);
  globalThis.console = new Console(process.stderr);
  return new Writable({ decodeStrings: false, write: (chunk, _, done) => void write(chunk, () => done()) });
}

/** Runs until the work ends or the process is told to stop, then clears up and exits, whatever hooks left running. */
export async function runToEnd(
  work: Promise<number | undefined>,
  close: () => Promise<unknown>,
  output?: Writable,
): Promise<never> {
  // A hook module's stray promise or timer must not take the process down.
  for (const event of ["unhandledRejection", "uncaughtException"])
    process.on(event, (error) => log.error(`Unhandled: ${messageOf(error)}`));
  const stopped = new Promise<undefined>((resolve) => {
    for (const signal of ["SIGTERM", "SIGHUP", "SIGBREAK"]) process.on(signal, () => resolve(undefined));
  });
  let code: number | undefined;
  try {
    code = await Promise.race([work, stopped]);
  } finally {
    await Promise.race([close(), sleep(CLOSE_MS, undefined, { ref: false })]);
  }
  await Promise.race([new Promise((resolve) => (output ?? process.stdout).write("", resolve)), sleep(CLOSE_MS)]);
  process.exit(code ?? 0);
}
