import { basename } from "node:path";
import { asStrings, type JsonObject } from "../../base/json.ts";
import { subcommandAt } from "../../hosts/bridge-line.ts";

const LAUNCHERS = /^(?:node|npx|bun|bunx|deno|pnpm|dlx|uv|uvx|python[\d.]*|docker|run|exec|cmd)(?:\.exe|\.cmd)?$/i;

/** The first word that is neither a launcher nor an option: `npx -y @scope/server-memory` gives `server-memory`. */
export function serverNameOf(command: string[]): string {
  const word = command
    .filter((part) => !/^\/[a-z]$/i.test(part))
    .map((part) => basename(part))
    .find((part) => !LAUNCHERS.test(part) && !part.startsWith("-"));
  return word?.replace(/@.*$|\.\w+$/, "") || "server";
}

/** What an entry puts behind `kitbag wrap`, if it does. `install` starts the flags with `--name` and `--host`. */
export function wrappedIn(entry: JsonObject): { name: string; isInstalled: boolean; inner: JsonObject } | undefined {
  const words = asStrings([entry.command, entry.args].flat());
  const [start, end] = [subcommandAt(words, "wrap"), words.indexOf("--")];
  if (start === -1 || end < start) return undefined;
  const [flags, line] = [words.slice(start, end), words.slice(end + 1)];
  return {
    name: (flags.includes("--name") && flags[flags.indexOf("--name") + 1]) || serverNameOf(line),
    isInstalled: start === 2 && words[0] !== "npx" && flags[1] === "--name" && flags[3] === "--host",
    inner: { ...entry, command: line[0], args: line.length > 1 ? line.slice(1) : undefined },
  };
}
