import * as z from "zod";
import { findBash } from "../base/process/programs.ts";
import { formatDiagnostic } from "../library/diagnostic.ts";
import { shadowOf } from "../library/entry.ts";
import { basePolicy } from "../library/entry-policy.ts";
import type { Kit } from "../memory/kit.ts";
import { hasKey, runnerInUse } from "../settings/models.ts";
import { findRunner } from "../settings/runner-programs.ts";

/** The request with which `kitbag doctor` asks a server what it sees. */
export const STATUS_METHOD = "kitbag/status";

export const Status = z.object({
  project: z.string().optional(),
  trusted: z.boolean(),
  hasKey: z.boolean(),
  /** Present when agents run on it. `path` is absent when the program was not found. */
  runner: z.object({ name: z.string(), path: z.string().optional() }).optional(),
  /** An entry may start an earlier Kitbag, which does not say. */
  hasBash: z.boolean().optional(),
  /** Present when the settings turn it on. */
  sandbox: z.object({ obstacle: z.string().optional(), whyAsk: z.string().optional() }).optional(),
  memories: z.number(),
  entries: z.array(
    z.object({ kind: z.string(), name: z.string(), from: z.string(), shadowedBy: z.string().optional() }),
  ),
  errors: z.array(z.string()),
});
export type Status = z.infer<typeof Status>;

export async function statusOf({ settings, library, memory }: Kit): Promise<Status> {
  const policy = basePolicy(library.current);
  const sandbox = (await import("../tools/sandbox/sandbox.ts")).Sandbox.of(library.current, policy);
  const runner = runnerInUse(settings);
  const { trusted, entries, diagnostics } = library.current;
  const { memories, diagnostics: unreadable } = memory.current;
  return {
    project: settings.project,
    trusted,
    hasKey: hasKey(settings.model),
    runner: runner && { name: runner.name, path: findRunner(runner, settings) },
    hasBash: findBash(policy.env) !== undefined,
    sandbox: sandbox && { obstacle: await sandbox.obstacle(), whyAsk: sandbox.whyAsk() },
    memories: memories.length,
    entries: entries.map((entry) => {
      const { kind, name, source } = entry;
      if (source.scope === "builtin") return { kind, name, from: "built in" };
      return { kind, name, from: `${source.scope} ${source.root}`, shadowedBy: shadowOf(entry) };
    }),
    errors: [...diagnostics, ...unreadable]
      .filter(({ severity }) => severity === "error")
      .map((error) => formatDiagnostic(error)),
  };
}
