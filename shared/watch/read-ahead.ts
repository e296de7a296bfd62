import { join } from "node:path";
import type { Worker } from "node:worker_threads";
import type { FileText } from "./file-text.ts";

export interface ReadAheadJob {
  paths: string[];
  limit: number;
}

/** One file, by its place among the paths. Rows pass between threads several times faster than objects do. */
export type ReadAheadRow = [
  at: number,
  text: string,
  isGarbled: boolean,
  ino?: number,
  size?: number,
  mtimeMs?: number,
  ctimeMs?: number,
];

/** Reads files on another thread while this one works. Nothing ever waits for it. */
export class ReadAhead {
  readonly #worker: Worker;
  readonly #receive: () => ReadAheadRow[] | undefined;

  constructor(private readonly job: ReadAheadJob) {
    const {
      MessageChannel,
      receiveMessageOnPort,
      Worker,
    }: typeof import("node:worker_threads") = require("node:worker_threads");
    const { port1, port2: port } = new MessageChannel();
    const script = join(import.meta.dirname, "read-ahead-worker.js");
    this.#worker = new Worker(script, {
      workerData: { job, port },
      transferList: [port],
      execArgv: [],
      trackUnmanagedFds: false,
      resourceLimits: { maxYoungGenerationSizeMb: 3 },
    });
    this.#worker.on("error", () => {}).unref();
    this.#receive = () => receiveMessageOnPort(port1)?.message;
  }

  /** Hands over each file that the other thread has read since the last call. */
  collect(take: (path: string, content: FileText) => void): void {
    for (let rows = this.#receive(); rows; rows = this.#receive()) {
      for (const row of rows) take(this.job.paths[row[0]] ?? "", fromRow(row));
    }
  }

  close(): void {
    void this.#worker.terminate();
  }
}

function fromRow(row: ReadAheadRow): FileText {
  return { text: row[1], isGarbled: row[2], ino: row[3], size: row[4], mtimeMs: row[5], ctimeMs: row[6] };
}
