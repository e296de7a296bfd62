import { type MessagePort, workerData } from "node:worker_threads";
import { readFileText } from "./file-text.ts";
import type { ReadAheadBatch, ReadAheadJob } from "./read-ahead.ts";

const BATCH = 250;
const { job, port }: { job: ReadAheadJob; port: MessagePort } = workerData;

for (let start = 0; start < job.paths.length; start += BATCH) {
  const texts = job.paths.slice(start, start + BATCH).map((path) => readFileText({ path, real: path }, job.limit));
  port.postMessage(texts.map((text) => (text.error ? undefined : text)) satisfies ReadAheadBatch);
}
