import { join } from "node:path";
import type { MessagePort, Worker } from "node:worker_threads";
import type { Place } from "./places.ts";

/** Asks for the text of `parent/FOLDER/file` for each folder, in order and in batches. */
export interface ReadAheadJob {
  parent: string;
  folders: string[];
  file: string;
  port: MessagePort;
}

/** How long the optimiser stays light after the scan, for the first lists, which are as large. */
const FIRST_REPLIES_MS = 500;

/** Reads a file of one name from each of many folders, on another thread. Nothing ever waits for it. */
export class ReadAhead {
  readonly #worker: Worker;
  readonly #receive: () => (string | undefined)[] | undefined;
  readonly #texts: (string | undefined)[] = [];
  #next = 0;

  constructor(
    parent: Place,
    private readonly folders: readonly Place[],
    private readonly file: string,
  ) {
    const threads: typeof import("node:worker_threads") = require("node:worker_threads");
    const { port1, port2: port } = new threads.MessageChannel();
    const job: ReadAheadJob = { parent: parent.real, folders: folders.map(({ name }) => name), file, port };
    this.#worker = new threads.Worker(join(import.meta.dirname, "read-ahead-worker.js"), {
      workerData: job,
      transferList: [port],
      execArgv: [],
      // It keeps nothing, so a larger heap would only be more memory to touch.
      resourceLimits: { maxYoungGenerationSizeMb: 3 },
    });
    this.#worker.on("error", () => {}).unref();
    this.#receive = () => threads.receiveMessageOnPort(port1)?.message;
  }

  /** The text of this folder's file, if the other thread has got that far. Folders are taken in their order. */
  take(folder: Place, file: Place): string | undefined {
    const at = file.name === this.file ? this.folders.indexOf(folder, this.#next) : -1;
    if (at === -1) return undefined;
    this.#next = at + 1;
    while (this.#texts.length <= at) {
      const batch = this.#receive();
      if (!batch) break;
      this.#texts.push(...batch);
    }
    return this.#texts[at];
  }

  close(): void {
    const restore = async (): Promise<void> => (await import("./light-optimiser.ts")).setLightOptimiser(false);
    void this.#worker.terminate().then(() => setTimeout(restore, FIRST_REPLIES_MS).unref());
  }
}
