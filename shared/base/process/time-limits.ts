import { log } from "../log.ts";
import type { Environment } from "./environment.ts";

/** How long a shell line may run, and the most that a Bash call may ask for. */
export function shellTimeLimits(env: Environment): { usualMs: number; mostMs: number } {
  const read = (name: string, usual: number): number => {
    const written = env[name]?.trim();
    if (written && /^0*[1-9]\d*$/.test(written)) return Number(written);
    if (written) log.warn(`${name} is "${written}", so ${usual} is used. Set it to a whole number of milliseconds.`);
    return usual;
  };
  const usualMs = read("BASH_DEFAULT_TIMEOUT_MS", 120_000);
  return { usualMs, mostMs: Math.max(usualMs, read("BASH_MAX_TIMEOUT_MS", 600_000)) };
}
