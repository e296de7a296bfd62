import { execFileSync } from "node:child_process";
import { World } from "../support/world.ts";

export const SIZES = [1000, 10_000];

export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

export async function timed(work) {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

export async function repeat(times, measure) {
  const values = [];
  for (let index = 0; index < times; index++) values.push(await measure(index));
  return values;
}

/** The median of each measure. They take turns, so that a busy moment falls on all alike. */
export async function inTurns(times, ...measures) {
  const rounds = await repeat(times, (round) => repeat(measures.length, (at) => measures[at](round)));
  return measures.map((_, at) => median(rounds.map((round) => round[at])));
}

export function residentMiB(pid) {
  return Number(execFileSync("ps", ["-o", "rss=", "-p", String(pid)])) / 1024;
}

export async function inWorld(files, work) {
  const world = new World(files);
  try {
    await work(world);
  } finally {
    await world.dispose();
  }
}

/** Prints one figure. A missed target fails the run. */
export function report(measure, value, unit, { most, least } = {}) {
  const isMissed = value > most || value < least;
  const target = most === undefined ? least && `at least ${least}` : `at most ${most}`;
  const figure = `${value.toFixed(value < 10 ? 2 : value < 100 ? 1 : 0)} ${unit}`;
  console.log(
    `${measure.padEnd(62)}${figure.padEnd(18)}${target ? `${isMissed ? "MISSED" : "met"}: ${target}` : ""}`.trimEnd(),
  );
  if (isMissed) process.exitCode = 1;
}
