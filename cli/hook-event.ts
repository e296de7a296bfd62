import type { BridgeRequest } from "../client/bridge/bridge.ts";
import { asStringMap, type JsonObject } from "../shared/base/json.ts";
import { findHost } from "../shared/hosts/hosts.ts";
import type { ProcessStart } from "./invocation.ts";

/** The host that has really sent a payload, and its event. Undefined means that this bridge has nothing to do. */
export async function readEvent(
  name: string | undefined,
  payload: JsonObject,
  env: ProcessStart["env"],
): Promise<Pick<BridgeRequest, "host" | "event"> | undefined> {
  const named = findHost(name);
  const host = findHost(named?.bridge?.calledBy?.(payload, asStringMap(env))) ?? named;
  const { bridge } = host ?? {};
  const event = await bridge?.read(payload);
  // In an agent's runner Kitbag's own gate runs the hooks. A host that has strayed into another's file has its own entry.
  if (!host || !bridge || !event || env.KITBAG_RUNNING_AGENT || bridge.file !== named?.bridge?.file) return undefined;
  return { host: { ...host, bridge }, event };
}
