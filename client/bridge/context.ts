import type { Gate } from "../../shared/gate/gate.ts";
import type { Bridge, HostEvent } from "../../shared/hosts/bridge.ts";
import type { Host } from "../../shared/hosts/host.ts";
import type { Catalog } from "../../shared/library/catalog.ts";
import type { Kind } from "../../shared/library/entry.ts";
import type { Recorder } from "../../shared/memory/history/recorder.ts";
import type { HookEvent } from "../../shared/pipeline/events.ts";
import type { Notes } from "./notes.ts";

/** The variable that holds the conversation's id while the bridge runs its hooks. */
export const IN_BRIDGE = "KITBAG_IN_BRIDGE";

/** One event of a host, with all that is needed to answer it. */
export interface BridgeContext {
  host: Host & { bridge: Bridge };
  event: HostEvent & { name: HookEvent };
  gate: Gate;
  notes: Notes;
  /** Absent while the history is off. */
  recorder?: Recorder;
  /** The gate's catalog has no entries, since most events need none. */
  catalogWith(kinds: readonly Kind[]): Catalog;
  /** What the person is to hear once in the conversation. */
  warnings: string[];
}
