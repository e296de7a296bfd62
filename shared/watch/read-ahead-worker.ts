import { sep } from "node:path";
import { workerData } from "node:worker_threads";
import { readPlainText } from "./plain-text.ts";
import type { ReadAheadJob } from "./read-ahead.ts";

const BATCH = 250;
const { parent, folders, file, port }: ReadAheadJob = workerData;

for (let start = 0; start < folders.length; start += BATCH) {
  const batch = folders.slice(start, start + BATCH);
  port.postMessage(batch.map((folder) => readPlainText(parent + sep + folder + sep + file)));
}
