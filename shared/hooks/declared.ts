import { basename, dirname, relative, resolve } from "node:path";
import { messageOf } from "../base/errors.ts";
import { realPath } from "../base/files/paths.ts";
import { log } from "../base/log.ts";
import type { Environment } from "../base/process/environment.ts";
import { oneLine, paragraphs } from "../base/text/lines.ts";
import type { Catalog } from "../library/catalog.ts";
import type { Source } from "../library/entry.ts";
import { basePolicy } from "../library/entry-policy.ts";
import { pluginEnvironment } from "../library/plugin-values.ts";
import { ruleApplies } from "../permissions/decide.ts";
import { accessOfCall } from "../permissions/known-tools.ts";
import type { Policy } from "../permissions/policy.ts";
import { parseRule } from "../permissions/rule.ts";
import { EVENTS, type HookEvent } from "../pipeline/events.ts";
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

const inBackground = new Set<Promise<unknown>>();

/** Resolves once the `async` hooks that are now running have ended. */
export function backgroundHooksEnded(): Promise<unknown> {
  return Promise.all(inBackground);
}

/** Adapts hooks in Claude Code's form to the pipeline. */
export function declaredHooks(catalog: Catalog, file: Declared): LoadedHooks {
  const { hooks: allowed } = catalog.config.restrictions;
  const mayRun = allowed === "all" || file.source?.scope === "managed";
  const { declarations, problems } = readDeclarations(mayRun ? file.hooks : {});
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

/** The variables of a hook's command. A project's hook takes the folder that declares it for the project. */
export function hookEnvironment(
  { config }: Catalog,
  policy: Policy,
  { path, pluginRoot, source }: Declared,
): Environment {
  const plugin = config.plugins.find(({ root }) => root === pluginRoot);
  const project = source?.declaredIn && { CLAUDE_PROJECT_DIR: source.declaredIn };
  return { ...policy.env, ...project, CLAUDE_SKILL_DIR: dirname(path), ...pluginEnvironment(plugin) };
}

/** As in Claude Code, a command around a call or an answer may take ten minutes. */
function defaultSeconds(event: HookEvent, { type }: Handler): number {
  return (type === "command" || type === "http") && EVENTS[event].isInTurn && event !== "UserPromptSubmit" ? 600 : 60;
}

function toHook(catalog: Catalog, file: Declared, { event, matcher, handler: written }: Declaration): Hook {
  const handler = { ...written, timeout: written.timeout ?? defaultSeconds(event, written) };
  const isAsync = handler.async || handler.asyncRewake;
  const policy = basePolicy(catalog);
  const plugin = catalog.config.plugins.find(({ root }) => root === file.pluginRoot);
  const env = hookEnvironment(catalog, policy, file);
  // This is a relative path, since an agent's worktree has the same folders in another place.
  const toDeclaringFolder = relative(policy.cwd, file.source?.declaredIn ?? policy.cwd);
  const condition = handler.if ? parseRule(handler.if, policy.cwd) : undefined;
  const name = `${basename(file.path)} ${event}: ${oneLine(labelOf(handler), 60)}`;
  let hasRun = false;

  const run = async (context: HookContext): Promise<HookResult> => {
    const payload = hookPayload(event, context, matcher);
    if (handler.type === "command") {
      const cwd = resolve(context.session?.cwd ?? policy.cwd, toDeclaringFolder);
      return (await import("./command-handler.ts")).runCommandHandler(handler, event, payload, context, {
        cwd,
        env,
        plugin,
      });
    }
    if (handler.type === "http")
      return (await import("./http-handler.ts")).runHttpHandler(
        handler,
        event,
        payload,
        context,
        env,
        catalog.config.restrictions,
      );
    return (await import("./model-handler.ts")).runModelHandler(handler, payload, context, catalog);
  };
  const hook: Hook = {
    name,
    point: EVENTS[event].point,
    priority: handler.priority,
    timeoutMs: handler.timeout * 1000,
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
      if (!isAsync) return run(context);
      const running = run({ ...context, signal: undefined }).then(
        ({ blockReason, additionalContext, notice }) => {
          const text = paragraphs(additionalContext, handler.asyncRewake && blockReason);
          if (text) context.addLater?.(text);
          if (blockReason || notice)
            log.warn(`The hook ${name} runs in the background, and says: ${blockReason || notice}`);
        },
        (error) => log.warn(`The hook ${name} failed: ${messageOf(error)}`),
      );
      inBackground.add(running);
      running.then(() => inBackground.delete(running));
      return {};
    },
  };
  return withOrigin(hook, {
    runs: labelOf(handler),
    path: file.path,
    source: file.source,
    event,
    matcher,
    isAsync,
  });
}

/** Equal text runs equal code, unless it is read in another plugin's or skill's folder. */
function identityOf({ if: _, timeout: __, ...handler }: Handler, { path, pluginRoot, source }: Declared): string {
  const text = JSON.stringify(handler);
  // A project's hooks at two levels start in two folders.
  const level = source?.declaredIn && realPath(source.declaredIn) !== source.root ? source.declaredIn : "";
  return [text, pluginRoot, level, text.includes("CLAUDE_SKILL_DIR") && dirname(path)].join("\0");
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
