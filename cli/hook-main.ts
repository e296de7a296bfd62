// The entry of `kitbag hook`. A host starts it twice for every tool call, so it loads only what the event needs.

import { fstatSync, readSync, writeSync } from "node:fs";
import { QuietList } from "../client/bridge/quiet.ts";
import { asString, parseObject } from "../shared/base/json.ts";
import { findHost } from "../shared/hosts/hosts.ts";
import { flagsInWords } from "./flag.ts";
import { readEvent } from "./hook-event.ts";
import type { Invocation, ProcessStart } from "./invocation.ts";
import { KITBAG_HOME_FLAG, kitbagHomeOf } from "./kitbag-home.ts";
import type { Piped } from "./piped.ts";
import { processStart } from "./process-start.ts";

async function main(): Promise<void> {
  const [start, words] = [processStart(), process.argv.slice(2)];
  const isEvent = findHost(words[1])?.bridge && !words.some((word) => /^(?:-h|--help|--later)$/.test(word));
  const piped = isEvent ? readAtOnce() : undefined;
  const payload = piped?.isWhole ? parseObject(String(piped.bytes)) : undefined;
  const read = payload && (await readEvent(words[1], payload, start.env).catch(() => undefined));
  const { kitbagHome } = flagsInWords({ kitbagHome: KITBAG_HOME_FLAG }, words).values;
  const quiet = read?.event.calls && QuietList.of(read.event, words, start, kitbagHomeOf(start, asString(kitbagHome)));
  const reply = await quiet?.reply().catch(() => undefined);
  if (reply) return void writeSync(1, `${JSON.stringify(reply)}\n`);

  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
  (await import("./typed-form.ts")).nameOwnCommand(start, () => "hook");
  const invocation =
    isEvent && words.length === 2
      ? { ...start, name: "hook", args: words.slice(1), flags: {} }
      : await parse(words, start);
  if (invocation) await (await import("./hook.ts")).run(invocation, { piped, read, quiet });
}

/** The usual line has no flags, and so never loads the parser. */
async function parse(words: string[], start: ProcessStart): Promise<Invocation | undefined> {
  const { parseCommandLine, reportFailure } = await import("./command-line.ts");
  try {
    return parseCommandLine(words, start)?.invocation;
  } catch (error) {
    process.exitCode = reportFailure(error);
    return undefined;
  }
}

/** Reading the descriptor is much quicker than a stream. One that would block leaves the rest to the stream. */
function readAtOnce(): Piped {
  const chunks: Buffer[] = [];
  try {
    if (!fstatSync(0).isCharacterDevice())
      for (let chunk = Buffer.allocUnsafe(65_536); ; chunk = Buffer.allocUnsafe(65_536)) {
        const size = readSync(0, chunk);
        if (size === 0) return { bytes: Buffer.concat(chunks), isWhole: true };
        chunks.push(chunk.subarray(0, size));
      }
  } catch {
    // The stream meets the same error, or waits for the rest.
  }
  return { bytes: Buffer.concat(chunks), isWhole: false };
}

void main();
