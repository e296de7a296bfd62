import { runHooks } from "../../shared/conversation/turn.ts";
import { loadHooks } from "../../shared/hooks/load.ts";
import type { Catalog } from "../../shared/library/catalog.ts";
import { formatDiagnostic } from "../../shared/library/diagnostic.ts";
import { basePolicy } from "../../shared/library/entry-policy.ts";
import { log } from "../../shared/log.ts";
import { decideNamed } from "../../shared/permissions/decide.ts";
import type { Policy } from "../../shared/permissions/policy.ts";
import type { HookInput, HookOutcome, HookPoint } from "../../shared/pipeline/hook.ts";
import { HookManager } from "../../shared/pipeline/manager.ts";
import { sessionId } from "../../shared/process/session-id.ts";

/** The user's hooks and deny rules, as their files were at one moment. */
export class Guard {
  private constructor(
    readonly catalog: Catalog,
    private readonly hooks: HookManager,
    private readonly policy: Policy,
  ) {}

  static async load(catalog: Catalog): Promise<Guard> {
    const { hooks, problems } = await loadHooks(catalog);
    const broken = catalog.diagnostics.filter(({ code }) => code === "bad-json").map((one) => formatDiagnostic(one));
    for (const problem of [...broken, ...problems]) log.warn(problem);
    return new Guard(catalog, new HookManager(hooks), basePolicy(catalog));
  }

  has(point: HookPoint): boolean {
    return this.hooks.at(point).length > 0;
  }

  run(point: HookPoint, input: HookInput): Promise<HookOutcome> {
    const session = { id: sessionId(), transcriptPath: "" };
    return runHooks(
      {
        hooks: this.hooks,
        policy: this.policy,
        session,
        emit: (event) => event.type === "notice" && log.warn(event.text),
      },
      point,
      input,
    );
  }

  /** Asking is the host's job, so only a denial counts here. */
  denial(tool: string): string | undefined {
    const decision = decideNamed(this.policy, { tool });
    return decision.verdict === "deny" ? decision.reason : undefined;
  }
}
