import { dirname, extname, join } from "node:path";
import ignore, { type Ignore } from "ignore";
import { KitbagError, messageOf } from "../base/errors.ts";
import { displayPath, isInside, statOf } from "../base/files/paths.ts";
import { readText } from "../base/files/read.ts";
import { LIMITS } from "../base/limits.ts";
import { lineCounter } from "../base/text/lines.ts";
import { withinTime } from "../base/within-time.ts";
import { listFiles } from "./glob.ts";
import { type Matches, SEARCH_MS, type Search } from "./grep-search.ts";
import type { ToolContext } from "./tool.ts";

const ONE_FILE_MS = 1000;
const MOST_LINES = 20_000;

/** The kinds of file whose names in ripgrep are not their one extension. */
const TYPES: Record<string, string> = {
  js: "js jsx mjs cjs vue",
  ts: "ts tsx mts cts",
  py: "py pyi",
  python: "py pyi",
  rust: "rs",
  ruby: "rb",
  c: "c h",
  cpp: "cpp cc cxx hpp hh h",
  csharp: "cs",
  kotlin: "kt kts",
  markdown: "md markdown",
  yaml: "yaml yml",
  html: "html htm",
};

export async function withoutRipgrep(search: Search, { policy, signal }: ToolContext): Promise<Matches> {
  const { path, type, before, after } = search;
  const isIgnored = ignoreTester(path, policy.workspace);
  const extensions = type && (TYPES[type] ?? type).split(" ");
  const isOfType = (file: string): boolean => !extensions || extensions.includes(extname(file).slice(1));
  const found = statOf(path)?.isFile()
    ? [path]
    : (await listFiles(path, "**", signal)).filter(
        (file) => isOfType(file) && search.isWanted(file) && !isIgnored(file),
      );
  const findLines = lineFinder(search);
  const files = new Map<string, string[]>();
  const deadline = Date.now() + SEARCH_MS;
  let total = 0;
  for (const file of found.sort()) {
    if (total > MOST_LINES || Date.now() > deadline) return { files, isCut: true };
    await new Promise(setImmediate);
    signal.throwIfAborted();
    const lines = linesOf(file);
    const hits = new Set(findLines(lines));
    const shown = new Set(
      [...hits]
        .slice(0, MOST_LINES)
        .flatMap((hit) =>
          lines.slice(Math.max(0, hit - before), hit + after + 1).map((_, at) => Math.max(0, hit - before) + at),
        ),
    );
    const details =
      search.mode === "content"
        ? [...shown].map((at) => `${at + 1}${hits.has(at) ? ":" : "-"}${lines[at]}`)
        : [String(hits.size)];
    if (hits.size > 0) files.set(file, details);
    total += hits.size > 0 ? details.length : 0;
  }
  return { files, isCut: false };
}

/** By each .gitignore from the top of the project down. As in ripgrep, a folder that is asked for by name is searched. */
function ignoreTester(start: string, tops: string[]): (file: string) => boolean {
  const lists = new Map<string, Ignore[]>();
  const listIn = (folder: string): Ignore | undefined => {
    const file = join(folder, ".gitignore");
    if (!lists.has(folder))
      lists.set(folder, statOf(file)?.isFile() ? [ignore({ ignorecase: false }).add(linesOf(file))] : []);
    return lists.get(folder)?.[0];
  };
  const top = tops.find((folder) => isInside(folder, start)) ?? start;
  return (file) => {
    for (let folder = dirname(file); isInside(top, folder) && folder !== dirname(folder); folder = dirname(folder)) {
      const test = (path: string, mark = ""): ReturnType<Ignore["test"]> | undefined =>
        listIn(folder)?.test(displayPath(path, folder) + mark);
      const { ignored, unignored } = test(file) ?? {};
      if (unignored) return false;
      if (ignored && (isInside(start, folder) || !test(start, "/")?.ignored)) return true;
    }
    return false;
  };
}

function lineFinder({ pattern, ignoreCase, multiline }: Search): (lines: string[]) => number[] {
  const flags = (ignoreCase || pattern.startsWith("(?i)") ? "i" : "") + (multiline ? "gms" : "");
  try {
    const regex = new RegExp(pattern.replace(/^\(\?i\)/, ""), flags);
    return (lines) => {
      const found = withinTime(ONE_FILE_MS, () =>
        multiline ? acrossLines(lines.join("\n"), regex) : lines.flatMap((line, at) => (regex.test(line) ? at : [])),
      );
      if (!found) throw new KitbagError("The pattern takes too long. Simplify it.");
      return found;
    };
  } catch (error) {
    throw new KitbagError(`${messageOf(error)}. Mend the pattern.`);
  }
}

function acrossLines(text: string, regex: RegExp): number[] {
  const lineAt = lineCounter(text, 0);
  return [...text.matchAll(regex)].flatMap(({ 0: found, index }) =>
    found
      .replace(/\n$/, "")
      .split("\n")
      .map((_, more) => lineAt(index) + more),
  );
}

function linesOf(file: string): string[] {
  try {
    return readText(file, LIMITS.toolFile).replace(/\n$/, "").split("\n");
  } catch {
    // Like ripgrep, pass over what is binary or unreadable.
    return [];
  }
}
