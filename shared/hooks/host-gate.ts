import { log } from "../base/log.ts";
import { sessionId } from "../base/process/session-id.ts";
import type { Gate } from "../gate/gate.ts";
import { sessionUnder } from "../gate/hook-scope.ts";
import type { Host } from "../hosts/host.ts";
import type { Catalog } from "../library/catalog.ts";
import { formatDiagnostic } from "../library/diagnostic.ts";
import { basePolicy } from "../library/entry-policy.ts";
import { keepLastGood } from "../library/last-good.ts";
import type { Hook } from "../pipeline/hook.ts";
import { HookManager } from "../pipeline/manager.ts";
import { loadHooks } from "./load.ts";
import { isRunBy, originOf } from "./origins.ts";

interface GatePlace extends Partial<Pick<Gate, "session" | "notify" | "addLater">> {
  /** What the hook log calls it. */
  where: string;
  host?: Host;
  can?: Partial<Gate["can"]>;
  /** Has the last word on each hook. */
  adapt?(hook: Hook): Hook | [];
}

/** The gate for calls that a host makes, with no hooks in it. Unless told otherwise, this process stands for the conversation. */
export function hostGate(catalog: Catalog, { where, host, can, adapt: _, ...own }: GatePlace): Gate {
  const policy = basePolicy(catalog);
  return {
    catalog,
    policy,
    hooks: new HookManager(),
    session: sessionUnder(policy, { id: sessionId(), transcriptPath: "" }),
    where,
    callerTitle: host?.title ?? "the host",
    can: { ask: false, replaceResult: true, applyEveryRule: false, ...can },
    notify: log.warn,
    ...own,
  };
}

/** That gate with the person's hooks, less those that the host runs by itself. `problems` says what did not load. */
export async function loadHostGate(catalog: Catalog, place: GatePlace): Promise<Gate & { problems: string[] }> {
  const { host, adapt = (hook) => hook } = place;
  const loaded = await loadHooks(catalog);
  const problems = [...catalog.lapses.map((one) => formatDiagnostic(one)), ...loaded.problems];
  const whole = catalog.config.files.filter(({ isBroken, text }) => !isBroken && text.trim() !== "");
  await Promise.all(whole.map(({ path, value }) => keepLastGood(catalog.settings.kitbagHome, path, value)));
  for (const problem of problems) log.warn(problem);
  // One that the host runs keeps its place, so that an equal hook from another file still counts as run.
  const hooks = loaded.hooks.flatMap((hook) =>
    isRunBy(host, originOf(hook)) ? { ...hook, run: () => ({}) } : adapt(hook),
  );
  return { ...hostGate(catalog, place), hooks: new HookManager(hooks), problems };
}
