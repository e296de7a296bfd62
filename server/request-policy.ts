import { asObject } from "../shared/base/json.ts";
import { CALLER_META, Caller, withCaller } from "../shared/library/caller.ts";
import type { Catalog } from "../shared/library/catalog.ts";
import { basePolicy } from "../shared/library/entry-policy.ts";
import type { Policy } from "../shared/permissions/policy.ts";
import type { Service } from "./service.ts";

export function callerOf({ options }: Service, meta: unknown): Caller | undefined {
  return options.servesChat ? Caller.safeParse(asObject(meta)[CALLER_META]).data : undefined;
}

/** The rights of a host's own request. The mode governs Kitbag's agents, and not the host's model. */
export function requestPolicy(catalog: Catalog, caller: Caller | undefined): Policy {
  return { ...withCaller(basePolicy(catalog), caller), mode: "default" };
}
