import type { Writable } from "node:stream";
import type { Logger } from "pino";

export const LOG_LEVELS = ["debug", "info", "warn", "error", "silent"] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

let threshold: LogLevel = "info";
let logger: Logger | undefined;
let destination: Writable | undefined;

/** For a server that runs inside another program's process, whose stderr is not its own. */
export function sendLogTo(stream: Writable): void {
  destination = stream;
  logger = undefined;
}

export function setLogLevel(level: LogLevel): void {
  threshold = level;
}

// pino loads with the first line that is written, which keeps it out of start-up.
function writer(level: Exclude<LogLevel, "silent">): (message: string) => void {
  return (message) => {
    if (LOG_LEVELS.indexOf(level) < LOG_LEVELS.indexOf(threshold)) return;
    if (!logger) {
      const pino: typeof import("pino") = require("pino");
      logger = pino({ name: "kitbag", level: "debug", base: {} }, destination ?? process.stderr);
    }
    logger[level](message);
  };
}

/** JSON lines on stderr, never on stdout, which belongs to the protocol. */
export const log = { debug: writer("debug"), info: writer("info"), warn: writer("warn"), error: writer("error") };
