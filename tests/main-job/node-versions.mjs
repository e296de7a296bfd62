// `npm run test:node-versions`: the main job on the Nodes that most people have.
import { spawnSync } from "node:child_process";
import { resolve } from "node:path";
import { fetchNode, runJob } from "./stage.mjs";

for (const version of [22, 24]) {
  const node = fetchNode(version);
  const options = { env: { PATH: process.env.PATH }, stdio: "inherit" };
  await runJob((job, report) => spawnSync(node, [job, resolve("dist/kitbag.js"), report], options));
}
