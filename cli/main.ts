import { homedir } from "node:os";
import { resolve } from "node:path";
import { parseCommandLine, reportFailure } from "./command-line.ts";

async function main(): Promise<void> {
  // The built program is in the folder above this code's chunk.
  const script = resolve(import.meta.dirname, "..", "kitbag.js");
  const start = { env: { ...process.env }, cwd: workingDirectory(), home: homedir(), script };
  process.exitCode = await parseCommandLine(process.argv.slice(2), start)?.run();
}

/** A host can start Kitbag in a folder that has been deleted. */
function workingDirectory(): string {
  try {
    return process.cwd();
  } catch {
    return homedir();
  }
}

// A reader such as `head` may leave before the output ends.
process.stdout.on("error", () => {});
process.stderr.on("error", () => {});

main().catch((error) => {
  process.exitCode = reportFailure(error);
});
