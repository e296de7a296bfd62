import { log } from "../base/log.ts";
import { sessionId } from "../base/process/session-id.ts";
import { runHooks } from "../conversation/turn.ts";
import { logIncident } from "../gate/hook-log.ts";
import type { Host } from "../hosts/host.ts";
import type { Catalog } from "../library/catalog.ts";
import { formatDiagnostic } from "../library/diagnostic.ts";
import { basePolicy } from "../library/entry-policy.ts";
import { decideNamed } from "../permissions/decide.ts";
import type { Policy } from "../permissions/policy.ts";
import type { Hook, HookInput, HookOutcome, HookPoint } from "../pipeline/hook.ts";
import { HookManager } from "../pipeline/manager.ts";
import { loadHooks } from "./load.ts";
import { isRunBy } from "./origins.ts";

interface Post {
  /** What the log calls it. */
  where: string;
  host?: Host;
  /** Has the last word on each hook. */
  adapt?(hook: Hook): Hook | [];
}

/** The user's hooks and deny rules outside Kitbag's own loop, as their files were at one moment. */
export class Guard {
  readonly policy: Policy;

  private constructor(
    readonly catalog: Catalog,
    private readonly hooks: HookManager,
    private readonly where: string,
    readonly problems: string[],
  ) {
    this.policy = basePolicy(catalog);
  }

  static async load(catalog: Catalog, { where, host, adapt = (hook) => hook }: Post): Promise<Guard> {
    const { hooks, problems } = await loadHooks(catalog);
    const broken = catalog.diagnostics.filter(({ code }) => code === "bad-json").map((one) => formatDiagnostic(one));
    for (const problem of [...broken, ...problems]) log.warn(problem);
    // One that the host runs keeps its place, so that an equal hook from another file still counts as run.
    const own = hooks.flatMap((hook) => (isRunBy(host, hook) ? { ...hook, run: () => ({}) } : adapt(hook)));
    return new Guard(catalog, new HookManager(own), where, [...broken, ...problems]);
  }

  has(point: HookPoint): boolean {
    return this.hooks.at(point).length > 0;
  }

  /** Without a `session` in the input, this process stands for the conversation, and notices go to the log. */
  run(point: HookPoint, input: HookInput): Promise<HookOutcome> {
    const { catalog, hooks, policy, where } = this;
    const session = { id: input.session?.id ?? sessionId(), transcriptPath: "" };
    return runHooks(
      {
        catalog,
        hooks,
        policy,
        session,
        where,
        emit: (event) => !input.session && event.type === "notice" && log.warn(event.text),
      },
      point,
      input,
    );
  }

  /** Asking is the host's job, so only a denial counts here. */
  denial(tool: string): string | undefined {
    const decision = decideNamed(this.policy, { tool });
    return decision.verdict === "deny" ? this.noteDenial({ toolName: tool }, decision.reason) : undefined;
  }

  noteDenial(call: HookInput, reason: string): string {
    logIncident(this.catalog.settings, this.where, "pre_tool", call, {
      hook: "permissions.deny",
      kind: "blocked",
      reason,
    });
    return reason;
  }
}
