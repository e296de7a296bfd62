import * as z from "zod";
import type { Environment } from "../base/process/environment.ts";
import { findBash } from "../base/process/programs.ts";
import { formatDiagnostic } from "../library/diagnostic.ts";
import { shadowOf } from "../library/entry.ts";
import { basePolicy } from "../library/entry-policy.ts";
import type { Kit } from "../memory/kit.ts";
import { askServer, isSameModel, weaknessesOf } from "../settings/local-server.ts";
import { hasKey, isClaude, resolveModel, runnerInUse } from "../settings/models.ts";
import { findRunner } from "../settings/runner-programs.ts";
import type { Settings } from "../settings/settings.ts";

/** The request with which `kitbag doctor` asks a server what it sees. */
export const STATUS_METHOD = "kitbag/status";

export const Status = z.object({
  project: z.string().optional(),
  trusted: z.boolean(),
  hasKey: z.boolean(),
  /** Present with a base URL: the model that agents would use. */
  model: z
    .object({ id: z.string(), baseUrl: z.string(), errors: z.array(z.string()), warnings: z.array(z.string()) })
    .optional(),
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
    model: await modelStatus(settings, policy.env),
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

async function modelStatus({ model: settings }: Settings, env: Environment): Promise<Status["model"]> {
  if (!settings.baseUrl || /^https:\/\/api\.anthropic\.com/.test(settings.baseUrl)) return undefined;
  const [id, baseUrl] = [resolveModel(settings, undefined), settings.baseUrl.replace(/\/\/[^/]*@/, "//")];
  const facts = await askServer(settings, id, env);
  const { isDown, models, isOllama } = facts;
  const isMissing = models && !models.some((listed) => isSameModel(listed, id)) && (isOllama || !isClaude(id));
  const errors = [
    ...(isDown
      ? [`The model's server at ${baseUrl} does not answer. Fix: start it, or check ANTHROPIC_BASE_URL.`]
      : []),
    ...(isMissing
      ? [
          `The server at ${baseUrl} has no model ${id}. Fix: set ANTHROPIC_MODEL to one that it has: ${models.slice(0, 10).join(", ") || "it has none"}.`,
        ]
      : []),
  ];
  return { id, baseUrl, errors, warnings: weaknessesOf(id, facts) };
}
