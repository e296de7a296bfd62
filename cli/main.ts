import { parseCommandLine, reportFailure } from "./command-line.ts";
import { processStart } from "./process-start.ts";

async function main(): Promise<void> {
  process.exitCode = await parseCommandLine(process.argv.slice(2), processStart())?.run();
}

// A reader such as `head` may leave before the output ends.
process.stdout.on("error", () => {});
process.stderr.on("error", () => {});

main().catch((error) => {
  process.exitCode = reportFailure(error);
});
