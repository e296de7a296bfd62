// `npm run test:main-job`: the main job on this system, with the Node that runs this.
import { spawnSync } from "node:child_process";
import { resolve } from "node:path";
import { runJob } from "./stage.mjs";

await runJob((job, report) =>
  spawnSync(process.execPath, [job, resolve("dist/kitbag.js"), report], { stdio: "inherit" }),
);
