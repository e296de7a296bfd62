import { isSamePath } from "../shared/base/files/spelling.ts";
import { briefFromServer, type ServerBriefing } from "../shared/briefing/briefing.ts";
import { isBridged } from "../shared/hosts/bridge.ts";
import type { Host } from "../shared/hosts/host.ts";
import { UNKNOWN_HOST } from "../shared/hosts/reach.ts";
import type { Catalog } from "../shared/library/catalog.ts";
import { type Kit, openKit } from "../shared/memory/kit.ts";
import { withProject } from "../shared/settings/project.ts";
import type { Runs } from "./agents/runs.ts";
import type { OpenProposal } from "./page/errands.ts";

export interface ServeOptions {
  host?: Host;
  pageSize?: number;
  /** Whether the project comes from the host's roots, since nothing else names one. */
  followsRoots: boolean;
  /** Whether the one client is `kitbag chat`, which is believed about its conversation and its rules. */
  servesChat: boolean;
  /** Whether a chat, an agent or `wrap` started this server, and runs the hooks around it. */
  isHooked: boolean;
  /** For a host with no open folder: the project that its entry names, whichever the person has chosen since. */
  entryProject?: string;
  /** Whether the one client is the page, in the browser that `kitbag ui` opened. */
  servesBrowser?: boolean;
}

/** What all connections to one Kitbag process share. */
export class Service {
  /** User-only entries that the person has invoked. */
  readonly invited = new Set<string>();
  /** Changes that wait for the person's yes, by their tokens. */
  readonly proposals = new Map<string, OpenProposal>();
  /** The number of requests being answered. */
  busy = 0;
  /** Told of the kit that a change of project has replaced. */
  onMove: ((before: Kit) => void) | undefined;
  #kit: Kit;
  #runs: Promise<Runs> | undefined;

  constructor(
    kit: Kit,
    readonly options: ServeOptions,
  ) {
    this.#kit = kit;
  }

  get kit(): Kit {
    return this.#kit;
  }

  get catalog(): Catalog {
    return this.#kit.library.current;
  }

  /** Whether the host's own turns reach the person's hooks and memories by another way than this server. */
  get isBridged(): boolean {
    return this.options.servesChat || isBridged(this.options.host?.bridge, this.kit.settings);
  }

  /** What this server tells its host's model, as the files are now. */
  get briefing(): ServerBriefing {
    return briefFromServer(this.catalog, this.options.host?.reach ?? UNKNOWN_HOST, this.isBridged);
  }

  /** Swaps the library, the memories and the rules at once. A request or a run under way keeps those that it has. */
  moveTo(project: string | undefined): void {
    const before = this.#kit;
    if (isSamePath(project, before.settings.project)) return;
    this.#kit = openKit(
      withProject({ ...before.settings, trust: before.settings.trust && this.options.followsRoots }, project),
    );
    this.invited.clear();
    closeKit(before);
    this.onMove?.(before);
  }

  /** The model loop and its tools load with the first agent. */
  runs(): Promise<Runs> {
    this.#runs ??= import("./agents/runs.ts").then(({ Runs }) => new Runs(this.kit.settings));
    return this.#runs;
  }

  async close(): Promise<void> {
    closeKit(this.#kit);
    await (await this.#runs)?.close();
  }
}

function closeKit({ library, memory }: Kit): void {
  library.close();
  memory.close();
}
