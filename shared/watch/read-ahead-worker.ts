import { sep } from "node:path";
import { workerData } from "node:worker_threads";
import { setLightOptimiser } from "./light-optimiser.ts";
import { readPlainText } from "./plain-text.ts";
import type { ReadAheadJob } from "./read-ahead.ts";

const BATCH = 250;
const { parent, folders, file, port }: ReadAheadJob = workerData;

// No sooner: under other flags V8 would refuse the compiled code that this thread starts from.
setLightOptimiser(true);
for (let start = 0; start < folders.length; start += BATCH) {
  const batch = folders.slice(start, start + BATCH);
  port.postMessage(batch.map((folder) => readPlainText(parent + sep + folder + sep + file)));
}
