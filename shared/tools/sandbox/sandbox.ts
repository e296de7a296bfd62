import { join } from "node:path";
import { KitbagError, messageOf } from "../../base/errors.ts";
import { sourcing } from "../../base/process/env-files.ts";
import type { RunOptions, RunResult } from "../../base/process/run.ts";
import type { Catalog } from "../../library/catalog.ts";
import type { Access } from "../../permissions/access.ts";
import { isHidden } from "../../permissions/file-check.ts";
import { GUARDED_NAMES } from "../../permissions/guarded.ts";
import type { Policy } from "../../permissions/policy.ts";
import { namesTool } from "../../permissions/rule.ts";
import { decideShell } from "../../permissions/shell-check.ts";
import { analyseShell } from "../../permissions/shell-line.ts";
import { catches } from "../../permissions/shell-rules.ts";
import { hiddenPlaces, lockedPlaces, looseLink, tellingHistory, WILDCARDS, writableFolders } from "./places.ts";
import { type SandboxSettings, sandboxSettings } from "./settings.ts";

const TRIAL_MS = 10_000;

/** A success is kept, so that a call which was let through for the sandbox's sake can never run without it. */
let hasStarted = false;

/** The sandbox that the settings ask for, around the Bash calls of one policy. */
export class Sandbox {
  private constructor(
    private readonly own: SandboxSettings,
    private readonly catalog: Catalog,
    private readonly policy: Policy,
  ) {}

  static of(catalog: Catalog, policy: Policy): Sandbox | undefined {
    const own = sandboxSettings(catalog);
    return own && new Sandbox(own, catalog, policy);
  }

  /** The sandbox that this call runs in, if it runs in one. */
  static async around({ runs, leavesSandbox }: Access, catalog: Catalog, policy: Policy): Promise<Sandbox | undefined> {
    const sandbox = Sandbox.of(catalog, policy);
    if (!sandbox || runs === undefined || (leavesSandbox && sandbox.own.mayLeave)) return undefined;
    const { excluded, isRequired } = sandbox.own;
    if (analyseShell(runs).commands.some((command) => excluded.some((rule) => catches(rule, command))))
      return undefined;
    const obstacle = await sandbox.obstacle();
    if (obstacle && isRequired)
      throw new KitbagError(`sandbox.failIfUnavailable is set, and the sandbox cannot start. ${obstacle}`);
    return obstacle ? undefined : sandbox;
  }

  /** Why it cannot start, with the fix. The only sure way to know is to try. */
  async obstacle(): Promise<string | undefined> {
    const { own, policy } = this;
    if (process.platform !== "linux" && process.platform !== "darwin")
      return "It needs Linux or macOS. Fix: on Windows, run Kitbag in WSL 2.";
    const odd = writableFolders(policy, own).find((folder) => folder.match(WILDCARDS));
    if (odd) return `It would take the folder ${odd} for a pattern. Fix: use a name without *, ?, [ and ].`;
    if (hasStarted) return undefined;
    try {
      const { runWalled } = await import("./runtime.ts");
      const walls = { allowWrite: [], denyWrite: [], allowRead: [], denyRead: [] };
      const { code, stdout } = await runWalled("true", walls, own, {
        cwd: "/",
        env: policy.env,
        timeoutMs: TRIAL_MS,
        keep: 1000,
      });
      if (code !== 0)
        return `A trial said: ${stdout.trim()}\nFix: allow unprivileged user namespaces, or in a container set sandbox.enableWeakerNestedSandbox.`;
      hasStarted = true;
      return undefined;
    } catch (error) {
      return messageOf(error);
    }
  }

  /** Why a call still needs approval inside it, if one does. */
  whyAsk(): string | undefined {
    const { own, policy } = this;
    if (!own.autoAllow) return "autoAllowBashIfSandboxed is false, or only an untrusted project turned the sandbox on";
    if ([...policy.deny, ...policy.ask].some((rule) => !rule.specifier && namesTool(rule, "Read")))
      return "a rule restricts all reading";
    const link = looseLink(policy, own);
    return link && `${link} decides what runs and is a link, which a command could replace`;
  }

  async run(script: string, options: RunOptions & { signal: AbortSignal }): Promise<RunResult> {
    const { own, catalog, policy } = this;
    const [{ runWalled }, locked, hidden] = await Promise.all([
      import("./runtime.ts"),
      lockedPlaces(policy, own, options.signal),
      hiddenPlaces(policy, own, catalog.settings, options.signal),
    ]);
    // A line that needs no leave at all is known to show nothing hidden, so `git status` keeps working.
    const isKnown = decideShell({ ...policy, allow: [], mode: "default" }, script).verdict === "allow";
    // Only macOS can lock a name in folders that do not exist yet.
    const anywhere = policy.workspace.flatMap((folder) => GUARDED_NAMES.map((name) => join(folder, "**", name)));
    const walls = {
      allowWrite: writableFolders(policy, own),
      denyWrite: [...locked, ...(process.platform === "darwin" ? anywhere : [])],
      allowRead: own.allowRead.filter((path) => !isHidden(policy, path)),
      denyRead: [...hidden, ...(isKnown ? [] : tellingHistory(policy))],
    };
    return runWalled(sourcing(policy.envFolder) + script, walls, own, options);
  }

  /** What the model is told of it. */
  get note(): string {
    const domains = this.own.network.allowedDomains.join(", ") || "no host";
    const way = this.own.mayLeave
      ? " If the sandbox is in the way, set dangerouslyDisableSandbox, which needs approval."
      : "";
    return `Commands run in a sandbox. They write only in the project, but not to .git or settings, and in $TMPDIR. They reach ${domains}.${way}`;
  }
}
