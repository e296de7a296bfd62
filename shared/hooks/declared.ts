import { basename, dirname } from "node:path";
import { messageOf } from "../base/errors.ts";
import { log } from "../base/log.ts";
import { oneLine } from "../base/text/lines.ts";
import type { Catalog } from "../library/catalog.ts";
import type { Source } from "../library/entry.ts";
import { basePolicy } from "../library/entry-policy.ts";
import { pluginEnvironment } from "../library/plugin-values.ts";
import { ruleApplies } from "../permissions/decide.ts";
import { accessOfCall } from "../permissions/known-tools.ts";
import { parseRule } from "../permissions/rule.ts";
import type { HookEvent } from "../pipeline/events.ts";
import { EVENTS } from "../pipeline/events.ts";
import type { Hook, HookContext, HookResult } from "../pipeline/hook.ts";
import { type Declaration, readDeclarations } from "./declarations.ts";
import type { Handler } from "./handler.ts";
import { withOrigin } from "./origins.ts";
import { hookPayload } from "./payload.ts";

/** A file's hooks, as it wrote them. */
export interface Declared {
  hooks: unknown;
  path: string;
  pluginRoot?: string;
  source?: Source;
  /** In an agent's own file, Stop means that agent's stop. */
  isAgentFile?: boolean;
}

/** Hooks that were loaded, and a line for each that could not be. */
export interface LoadedHooks {
  hooks: Hook[];
  problems: string[];
}

/** Adapts hooks in Claude Code's form to the pipeline. */
export function declaredHooks(catalog: Catalog, file: Declared): LoadedHooks {
  const { declarations, problems } = readDeclarations(file.hooks);
  return {
    hooks: [
      ...declarations.map((found) =>
        toHook(catalog, file, file.isAgentFile && found.event === "Stop" ? { ...found, event: "SubagentStop" } : found),
      ),
      ...(problems.some(({ mustBlock }) => mustBlock) ? [inPlaceOfGuard(file.path)] : []),
    ],
    problems: problems
      .filter(({ isUnknownEvent }) => !isUnknownEvent)
      .map(({ cause, fix }) => `${file.path}: ${cause} ${fix}`),
  };
}

/** Blocks every call, for a file that may hold a guard and that cannot be loaded. */
export function inPlaceOfGuard(path: string): Hook {
  const blockReason = `${path} may hold a guard, and does not load. Calls are refused until it is mended or removed.`;
  return {
    name: `${basename(path)} (not loaded)`,
    point: "pre_tool",
    priority: 0,
    run: () => ({ blockAction: true, blockReason }),
  };
}

function toHook(catalog: Catalog, file: Declared, { event, matcher, handler }: Declaration): Hook {
  const policy = basePolicy(catalog);
  const plugin = catalog.config.plugins.find(({ root }) => root === file.pluginRoot);
  const env = { ...policy.env, CLAUDE_SKILL_DIR: dirname(file.path), ...pluginEnvironment(plugin) };
  const condition = handler.if ? parseRule(handler.if, policy.cwd) : undefined;
  const name = `${basename(file.path)} ${event}: ${oneLine(labelOf(handler), 60)}`;
  let hasRun = false;

  const run = async (context: HookContext): Promise<HookResult> => {
    const payload = hookPayload(event, context, matcher);
    if (handler.type === "command")
      return (await import("./command-handler.ts")).runCommandHandler(handler, event, payload, context, env, plugin);
    if (handler.type === "http")
      return (await import("./http-handler.ts")).runHttpHandler(handler, event, payload, context, env);
    return (await import("./model-handler.ts")).runModelHandler(handler, payload, context, catalog);
  };
  const hook: Hook = {
    name,
    point: EVENTS[event].point,
    priority: handler.priority,
    timeoutMs: handler.timeout && handler.timeout * 1000,
    blockOnFailure: handler.onFailure === "block",
    observesOnly: true,
    identity: identityOf(handler, file),
    matches(context) {
      if ((handler.once && hasRun) || !isEvent(event, context, catalog)) return false;
      if (matcher && EVENTS[event].matchedBy(context)?.some((subject) => matcher.test(subject)) === false) return false;
      return (
        !condition ||
        (context.toolName !== undefined &&
          ruleApplies(condition, accessOfCall(context.toolName, context.toolArgs ?? {}), {
            ...policy,
            cwd: context.session?.cwd ?? policy.cwd,
          }))
      );
    },
    run(context) {
      hasRun = true;
      if (!handler.async) return run(context);
      run({ ...context, signal: undefined }).then(
        ({ blockReason, additionalContext, notice }) => {
          if (additionalContext) context.addLater?.(additionalContext);
          if (blockReason || notice)
            log.warn(`The hook ${name} runs in the background, and says: ${blockReason || notice}`);
        },
        (error) => log.warn(`The hook ${name} failed: ${messageOf(error)}`),
      );
      return {};
    },
  };
  return withOrigin(hook, {
    runs: labelOf(handler),
    path: file.path,
    source: file.source,
    event,
    matcher,
    isAsync: handler.async,
  });
}

/** Equal text runs equal code, unless it is read in another plugin's or skill's folder. */
function identityOf({ if: _, timeout: __, ...handler }: Handler, { path, pluginRoot }: Declared): string {
  const text = JSON.stringify(handler);
  return [text, pluginRoot, text.includes("CLAUDE_SKILL_DIR") && dirname(path)].join("\0");
}

function labelOf(handler: Handler): string {
  if (handler.type === "command")
    return [handler.command, ...(handler.args ?? [])].join(" ").replace(/"?\$\{?CLAUDE_\w+\}?"?\//g, "");
  return handler.type === "http" ? handler.url : handler.prompt;
}

function isEvent(event: HookEvent, context: HookContext, { settings }: Catalog): boolean {
  // A host that runs these hooks itself has run them on the prompt that led to the agent's task.
  if (context.point === "pre_query" && context.session?.agent && settings.hostRunsHooks) return false;
  return EVENTS[event].happensIf?.(context) ?? true;
}
