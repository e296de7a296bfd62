/** A command that starts the bridge: `[NODE] KITBAG hook HOST FLAGS`. */
export interface BridgeLine {
  /** The words before `hook`. */
  programs: string[];
  host: string;
  flags: string[];
}

const WORD = /(?:'(?:[^']|'')*'|"(?:[^"\\]|\\.)*"|\\.|[^\s'"\\;|&<>])+|[;|&<>]+/gs;
/** What `install` puts before and after the words: for PowerShell, for an event that needs a word, and for a Kitbag that is gone. */
const AROUND =
  /^(?:& |event=\$\(cat\); case \$event in \*'\w+'\*\) printf %s "\$event" \| )|(?: \|\| exit \d(?: ;; esac)?|; exit 0)$/g;

/** Reads a hook's command, if that is the bridge and nothing more. A line of the person's may well mention Kitbag. */
export function bridgeLineIn(command: string): BridgeLine | undefined {
  if (!command.includes("kitbag")) return undefined;
  const words = command.trim().replace(AROUND, "").match(WORD) ?? [];
  if (words.some((word) => /^[;|&<>]/.test(word))) return undefined;
  const unquoted = (word: string): string =>
    command.startsWith("& ")
      ? word.slice(1, -1).replace(/(['\u2018-\u201b])\1/g, "$1")
      : word.replace(/'([^']*)'|"([^"]*)"|\\(.)/gs, "$1$2$3");
  return bridgeLineOf(words.map(unquoted));
}

export function bridgeLineOf(words: string[]): BridgeLine | undefined {
  const at = subcommandAt(words, "hook");
  const [host = "", ...flags] = words.slice(at + 1);
  return at !== -1 && /^[a-z][a-z-]+$/.test(host) ? { programs: words.slice(0, at), host, flags } : undefined;
}

/** Where this subcommand stands in the words of a command that starts Kitbag with it. Otherwise -1. */
export function subcommandAt(words: string[], subcommand: string): number {
  const at = words.indexOf(subcommand);
  const nameOf = (word = ""): string => word.replace(/^.*[\\/]/s, "");
  const isScript = at === 2 && nameOf(words[1]) === "kitbag.js" && /^(?:node|bun)/i.test(nameOf(words[0]));
  const isByName =
    (at === 1 || (at === 2 && nameOf(words[0]) === "npx")) &&
    /^kitbag(?:-mcp|\.js|\.cmd)?$/.test(nameOf(words[at - 1]));
  return isScript || isByName ? at : -1;
}
