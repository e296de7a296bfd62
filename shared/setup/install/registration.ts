import { toPosix } from "../../base/files/paths.ts";
import { shellWord, singleQuote } from "../../base/text/shell-quote.ts";
import type { Bridge } from "../../hosts/bridge.ts";
import type { Share } from "./config-file.ts";

/** What goes into a host's file of hooks: its share of a config, or the whole text of a module. */
export function registrationOf(
  bridge: Bridge,
  argv: string[],
  autoContinues: boolean,
  platform = process.platform,
): Share | string {
  const { registration, events, cut } = bridge;
  if ("module" in registration) return registration.module(argv);
  const line = (only?: string): string => commandLine(bridge, argv, platform, only);
  const items = [...new Set(Object.values(events))].map((event) => [event, registration.item(line(), event)]);
  if (cut && autoContinues) items.push([cut.event, registration.item(line(cut.word), cut.event)]);
  return { hooks: Object.fromEntries(items), frame: registration.frame };
}

/**
 * If Node or Kitbag has moved, the line ends with a code that the host takes for a harmless failure.
 * With `only`, the shell itself passes over an event that lacks that word, which is far cheaper than starting Node.
 */
function commandLine(
  { windowsShell, harmlessExit }: Bridge,
  argv: string[],
  platform: NodeJS.Platform,
  only?: string,
): string {
  if (platform === "win32" && windowsShell !== "bash")
    return `& ${argv.map((word) => `'${word.replace(/['\u2018-\u201b]/g, "$&$&")}'`).join(" ")}; exit 0`;
  const line = `${argv.map((word) => shellWord(toPosix(word))).join(" ")} || exit ${harmlessExit ?? 1}`;
  return only ? `event=$(cat); case $event in *${singleQuote(only)}*) printf %s "$event" | ${line} ;; esac` : line;
}
