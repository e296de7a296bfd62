import { once } from "node:events";
import { basename } from "node:path";
import { wrap } from "../client/wrap/wrap.ts";
import { asString } from "../shared/json.ts";
import type { Invocation } from "./invocation.ts";
import { claimStdout, runToEnd } from "./lifetime.ts";
import { readSettings } from "./settings.ts";

const LAUNCHERS = /^(?:node|npx|bun|bunx|deno|pnpm|dlx|uv|uvx|python[\d.]*|docker|run|exec|cmd)(?:\.exe|\.cmd)?$/i;

export function run(invocation: Invocation): Promise<never> {
  const { args: command, flags, env } = invocation;
  const settings = readSettings(invocation);
  const output = claimStdout();
  const running = wrap({ settings, name: asString(flags.name) ?? nameOf(command), command, env, output });
  return runToEnd(Promise.race([running, once(process, "SIGINT").then(() => 0)]), async () => {}, output);
}

/** The first word that is neither a launcher nor an option: `npx -y @scope/server-memory` gives `server-memory`. */
function nameOf(command: string[]): string {
  const word = command
    .filter((part) => !/^\/[a-z]$/i.test(part))
    .map((part) => basename(part))
    .find((part) => !LAUNCHERS.test(part) && !part.startsWith("-"));
  return word?.replace(/@.*$|\.\w+$/, "") || "server";
}
