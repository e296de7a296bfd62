import { setFlagsFromString } from "node:v8";

const COSTLY = ["turbo-inlining", "use-osr"];

/**
 * Makes V8's optimiser do less, or as much as usual again, in every thread. In a large first scan it would take a
 * fifth of all processor time, away from both reading threads, for code that is soon done with.
 */
export function setLightOptimiser(isLight: boolean): void {
  for (const flag of COSTLY) setFlagsFromString(isLight ? `--no-${flag}` : `--${flag}`);
}
