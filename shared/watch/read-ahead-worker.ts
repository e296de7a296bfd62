import { type MessagePort, workerData } from "node:worker_threads";
import { readFileText } from "./file-text.ts";
import type { ReadAheadJob, ReadAheadRow } from "./read-ahead.ts";

const BATCH = 250;
const { job, port }: { job: ReadAheadJob; port: MessagePort } = workerData;

const rows: ReadAheadRow[] = [];
job.paths.forEach((path, at) => {
  const file = readFileText({ path, real: path }, job.limit);
  // An error is left for the main thread to meet and report.
  if (!file.error) rows.push([at, file.text, file.isGarbled, file.ino, file.size, file.mtimeMs, file.ctimeMs]);
  if (rows.length === BATCH || at === job.paths.length - 1) port.postMessage(rows.splice(0));
});
