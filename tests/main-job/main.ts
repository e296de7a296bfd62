// Runs the main job with the Node that runs this: main.mjs SCRIPT REPORT. Pipes out of Wine are unreliable, so the
// report is a file.
import { appendFileSync, existsSync } from "node:fs";
import { join } from "node:path";
import { ROOT, World } from "../support/world.ts";
import { BASH_STEPS, MSYS_BASH } from "./bash-steps.ts";
import { STEPS } from "./steps.ts";
import { WINDOWS_STEPS } from "./windows-steps.ts";

const [script, report] = process.argv.slice(2);
const isWindows = process.platform === "win32";
// The steps for Windows alone rely on the stand-ins that windows.mjs puts into Wine.
const isWine = isWindows && process.env.WINEPREFIX !== undefined;
const say = (line) => appendFileSync(report, `${line}\n`);

function windowsVariables({ home }) {
  const preloads = ["tests/main-job/wine.cjs", "tests/support/tree-watch.cjs"];
  return {
    USERPROFILE: home,
    APPDATA: join(home, "AppData/Roaming"),
    LOCALAPPDATA: join(home, "AppData/Local"),
    SystemRoot: process.env.SystemRoot,
    ...(isWine && {
      PATH: "C:\\windows\\system32;C:\\Tools\\Git\\cmd",
      NODE_OPTIONS: preloads.map((file) => `--require ${JSON.stringify(join(ROOT, file))}`).join(" "),
    }),
  };
}

const hasMsys = isWine && existsSync(MSYS_BASH);
const steps = Object.entries({ ...STEPS, ...(isWine && WINDOWS_STEPS), ...(hasMsys && BASH_STEPS) });
let failed = 0;
say(`Node ${process.version} on ${process.platform}`);
if (isWine && !hasMsys) say("Skipped the steps with a real Bash. Install micromamba to run them.");
for (const [name, step] of steps) {
  const world = Object.assign(new World(), { script });
  if (isWindows) Object.assign(world.env, windowsVariables(world));
  try {
    await step(world);
    say(`✓ ${name}`);
  } catch (error) {
    failed++;
    say(`✗ ${name}\n${error.stack}`);
  }
  await world.dispose();
}
say(`${steps.length - failed} passed, ${failed} failed`);
process.exit(failed);
