import type { Guard } from "../../shared/hooks/guard.ts";
import type { Bridge, HostEvent } from "../../shared/hosts/bridge.ts";
import type { Host } from "../../shared/hosts/host.ts";
import type { HookEvent } from "../../shared/pipeline/events.ts";
import type { HookInput, HookOutcome } from "../../shared/pipeline/hook.ts";
import type { Notes } from "./notes.ts";

/** One event of a host, with all that is needed to answer it. */
export interface Scene {
  host: Host & { bridge: Bridge };
  event: HostEvent & { name: HookEvent };
  guard: Guard;
  notes: Notes;
  /** Lines for the person. */
  notices: string[];
  /** Runs the event's hooks. */
  run(input: HookInput): Promise<HookOutcome>;
}
