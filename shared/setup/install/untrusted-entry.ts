import { isAbsolute } from "node:path";
import { realPath } from "../../base/files/paths.ts";
import { isSamePath } from "../../base/files/spelling.ts";
import type { ProgramConfig, ServerConfig } from "../../mcp/server-config.ts";
import type { Settings } from "../../settings/settings.ts";
import { launcherIn } from "./launcher-path.ts";

/** Flags with one value that give a project's files no rights, and move nothing of the user's. */
const HARMLESS_FLAGS = /^--(?:host|project|model|max-tokens|budget|max-depth|page-size)$/;

/**
 * What may be started of an entry in an untrusted project's file, which is the project's to write: this very Kitbag,
 * with harmless flags and variables. Undefined if the entry starts anything else.
 */
export function harmlessPart(
  server: ServerConfig,

  settings: Settings,
): { server: ProgramConfig; leftOut: string[] } | undefined {
  if ("url" in server) return undefined;
  const { script } = settings;
  const [first, subcommand, ...flags] = server.args;
  const isThisNode = isAbsolute(server.command) && isSamePath(realPath(server.command), realPath(process.execPath));
  const isThisKitbag = [script, launcherIn(settings.kitbagHome)].some((own) => isSamePath(first, own));
  if (!isThisNode || !isThisKitbag || subcommand !== "serve") return undefined;

  const [args, leftOut]: [string[], string[]] = [[script, "serve"], []];
  for (const [at, flag] of flags.entries()) {
    const value = flags[at + 1] ?? "-";
    const isHarmless =
      HARMLESS_FLAGS.test(flag) &&
      !value.startsWith("-") &&
      (flag !== "--project" || isSamePath(value, settings.project));
    if (isHarmless) args.push(flag, value);
    else if (flag.startsWith("-") && flag !== "--no-shell") leftOut.push(flag);
  }
  const own = new Map([
    ["KITBAG_HOME", settings.kitbagHome],
    ["CLAUDE_CONFIG_DIR", settings.claudeHome],
  ]);
  const kept = Object.entries(server.env).filter(
    ([name, value]) => /^ANTHROPIC_\w+$/.test(name) || own.get(name) === value,
  );
  const env = Object.fromEntries(kept);
  leftOut.push(...Object.keys(server.env).filter((name) => !Object.hasOwn(env, name)), ...(server.cwd ? ["cwd"] : []));
  return { server: { command: process.execPath, args, env }, leftOut };
}
