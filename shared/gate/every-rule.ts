import type { Access } from "../permissions/access.ts";
import { decide } from "../permissions/decide.ts";
import type { Decision } from "../permissions/policy.ts";
import { Sandbox } from "../tools/sandbox/sandbox.ts";
import type { HookScope } from "./hook-scope.ts";

/** What all the rules and the mode say of a call in Kitbag's own loop, where a sandbox can make a command harmless. */
export async function byEveryRule({ catalog, policy }: HookScope, access: Access): Promise<Decision> {
  const sandbox = await Sandbox.around(access, catalog, policy);
  return decide(policy, { ...access, harmless: sandbox ? !sandbox.whyAsk() : access.harmless });
}
