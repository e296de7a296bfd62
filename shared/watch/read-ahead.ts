import { join } from "node:path";
import type { Worker } from "node:worker_threads";
import type { FileText } from "./file-text.ts";

export interface ReadAheadJob {
  paths: string[];
  limit: number;
}

/** The texts of the next few paths, in order. A file that gave an error is left for the main thread to report. */
export type ReadAheadBatch = (FileText | undefined)[];

/** Reads files on another thread while this one works. Nothing ever waits for it. */
export class ReadAhead {
  readonly #worker: Worker;
  readonly #receive: () => ReadAheadBatch | undefined;
  readonly #texts = new Map<string, FileText | undefined>();

  constructor(private readonly job: ReadAheadJob) {
    const {
      MessageChannel,
      receiveMessageOnPort,
      Worker,
    }: typeof import("node:worker_threads") = require("node:worker_threads");
    const { port1, port2: port } = new MessageChannel();
    const script = join(import.meta.dirname, "read-ahead-worker.js");
    this.#worker = new Worker(script, { workerData: { job, port }, transferList: [port], execArgv: [] });
    this.#worker.on("error", () => {}).unref();
    this.#receive = () => receiveMessageOnPort(port1)?.message;
  }

  /** The file's text, if the other thread has got that far. */
  take(path: string): FileText | undefined {
    while (!this.#texts.has(path)) {
      const batch = this.#receive();
      if (!batch) break;
      for (const text of batch) this.#texts.set(this.job.paths[this.#texts.size] ?? "", text);
    }
    return this.#texts.get(path);
  }

  close(): void {
    void this.#worker.terminate();
  }
}
