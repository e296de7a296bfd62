import { asObject, asString, type JsonObject } from "../base/json.ts";
import { LIMITS } from "../base/limits.ts";
import { newEnvFile } from "../base/process/env-files.ts";
import type { Environment } from "../base/process/environment.ts";
import { type RunOptions, runProgram, runShell, StartError } from "../base/process/run.ts";
import { clip } from "../base/text/lines.ts";
import type { Plugin } from "../library/entry.ts";
import { fillVariables } from "../library/entry-policy.ts";
import { makeDataFolder, optionVariables } from "../library/plugin-values.ts";
import { EVENTS, type HookEvent } from "../pipeline/events.ts";
import type { HookContext, HookResult } from "../pipeline/hook.ts";
import type { Handler } from "./handler.ts";
import { readOutput } from "./output.ts";

type CommandHandler = Extract<Handler, { type: "command" }> & { timeout: number };

export async function runCommandHandler(
  handler: CommandHandler,
  event: HookEvent,
  payload: JsonObject,
  { signal, session }: HookContext,
  { cwd, env: base, plugin }: { cwd: string; env: Environment; plugin?: Plugin },
): Promise<HookResult> {
  const file = asString(asObject(payload.tool_input).file_path) ?? "";
  const env: Environment = { ...base, CLAUDE_FILE_PATH: file, CLAUDE_FILE_PATHS: file };
  if (session) env.CLAUDE_CODE_SESSION_ID = session.id;
  if (session?.envFolder && event === "SessionStart") env.CLAUDE_ENV_FILE = newEnvFile(session.envFolder);
  const [option] = handler.args ? [] : (/\$\{user_config\.[\w-]+\}/.exec(handler.command) ?? []);
  if (option)
    throw new Error(`A shell would read ${option} as code. Use $CLAUDE_PLUGIN_OPTION_NAME, or give it in args.`);
  const filled = (text: string): string => fillVariables(text, { ...env, ...optionVariables(plugin) });
  makeDataFolder(plugin);
  const options: RunOptions = {
    cwd,
    env,
    input: `${JSON.stringify(payload)}\n`,
    keep: LIMITS.file,
    // The pipeline's own timeout comes first, except for a hook that runs in the background.
    timeoutMs: handler.timeout * 1000 + 1000,
    signal,
  };
  const running = handler.args
    ? runProgram(filled(handler.command), handler.args.map(filled), options)
    : runShell(await quoteFolders(handler.command, env), options);
  const ran = await running.catch((error) =>
    error instanceof StartError && EVENTS[event].isGuard ? error : Promise.reject(error),
  );
  if (ran instanceof StartError) return { blockAction: true, blockReason: `It could not start. ${ran.message}` };
  const { code, stdout, stderr, stopped } = ran;
  const result = readOutput(event, stdout, code === 0);
  if (code === 2) return { ...result, blockAction: true, blockReason: stderr.trim() || result.blockReason };
  if (code === 0) return result;
  const failure =
    `${stopped ? `It was stopped (${stopped}).` : `It exited with code ${code}.`} ${clip(stderr.trim(), 500)}`.trim();
  if (Object.values(result).some(Boolean) && handler.onFailure !== "block") return result;
  throw new Error(failure);
}

/** Many published hooks leave `$CLAUDE_PROJECT_DIR` unquoted, which breaks in a folder whose name holds a space. */
async function quoteFolders(command: string, env: Environment): Promise<string> {
  const isPlain = (name: string): boolean => !/[\s*?[]/.test(env[name] ?? "");
  if (
    [
      "CLAUDE_PROJECT_DIR",
      "CLAUDE_PLUGIN_ROOT",
      "CLAUDE_PLUGIN_DATA",
      "CLAUDE_ENV_FILE",
      "CLAUDE_SKILL_DIR",
      "CLAUDE_FILE_PATH",
    ].every(isPlain)
  )
    return command;
  const { forEachChild, parse } = await import("unbash");
  const spans: { pos: number; end: number }[] = [];
  const visit = (node: Parameters<typeof forEachChild>[0]): void => {
    const isFolder = "text" in node && node.type.endsWith("Expansion") && /^\$\{?CLAUDE_\w+\}?$/.test(node.text);
    if (isFolder) spans.push(node);
    else if (!/^(?:DoubleQuoted|HereDoc|CommandExpansion)$/.test(node.type)) forEachChild(node, visit);
  };
  visit(parse(command));
  return spans
    .sort((a, b) => b.pos - a.pos)
    .reduce((text, { pos, end }) => `${text.slice(0, pos)}"${text.slice(pos, end)}"${text.slice(end)}`, command);
}
