import type { Host } from "../shared/hosts/host.ts";
import type { Kit } from "../shared/kit/kit.ts";
import type { Catalog } from "../shared/library/catalog.ts";
import type { Runs } from "./agents/runs.ts";

export interface ServeOptions {
  host?: Host;
  pageSize?: number;
}

/** What all connections to one Kitbag process share. */
export class Service {
  /** User-only entries that the person has invoked. `use_skill` may then read their files, or fork them once. */
  readonly invited = new Set<string>();
  /** The number of requests being answered. */
  busy = 0;
  #runs: Promise<Runs> | undefined;

  constructor(
    readonly kit: Kit,
    readonly options: ServeOptions,
  ) {}

  get catalog(): Catalog {
    return this.kit.library.current;
  }

  /** The model loop and its tools load with the first agent. */
  runs(): Promise<Runs> {
    this.#runs ??= import("./agents/runs.ts").then(({ Runs }) => new Runs(this.kit));
    return this.#runs;
  }

  async close(): Promise<void> {
    this.kit.library.close();
    this.kit.memory.close();
    await (await this.#runs)?.close();
  }
}
