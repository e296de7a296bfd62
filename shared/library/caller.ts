import * as z from "zod";
import type { Policy } from "../permissions/policy.ts";
import { parseRules } from "../permissions/rule.ts";

/** The key in a request's `_meta` under which the chat tells its own server of the conversation. */
export const CALLER_META = "kitbag/conversation";

/** The conversation that a command, a skill or an agent works for. */
export const Caller = z.object({
  id: z.string(),
  transcriptPath: z.string(),
  promptId: z.string().optional(),
  envFolder: z.string(),
  /** Rules that hold beside those of the settings. */
  allow: z.array(z.string()),
  deny: z.array(z.string()),
  /** Real paths of the folders that the person has added. */
  folders: z.array(z.string()),
  serverFiles: z.array(z.string()),
});
export type Caller = z.infer<typeof Caller>;

export function withCaller(policy: Policy, caller: Caller | undefined): Policy {
  if (!caller) return policy;
  return {
    ...policy,
    allow: [...policy.allow, ...parseRules(caller.allow, policy.cwd)],
    deny: [...policy.deny, ...parseRules(caller.deny, policy.cwd)],
    env: { ...policy.env, CLAUDE_CODE_SESSION_ID: caller.id },
    envFolder: caller.envFolder,
    workspace: [...policy.workspace, ...caller.folders],
    guarded: [...policy.guarded, caller.envFolder, ...caller.serverFiles],
  };
}
