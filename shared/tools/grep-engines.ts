import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createContext, Script } from "node:vm";
import ignore from "ignore";
import { codeOf, KitbagError, messageOf } from "../errors.ts";
import { displayPath, isInside, statOf } from "../files/paths.ts";
import { readText } from "../files/read.ts";
import { LIMITS } from "../limits.ts";
import { runProgram } from "../process/run.ts";
import { listFiles } from "./glob.ts";
import type { ToolContext } from "./tool.ts";

const SEARCH_MS = 30_000;
const ONE_FILE_MS = 1000;
const MOST_LINES = 20_000;

export interface Search {
  pattern: string;
  path: string;
  glob?: string;
  mode: "files_with_matches" | "content" | "count";
  ignoreCase: boolean;
  before: number;
  after: number;
}

export interface Matches {
  /** For each file its count, or its lines as `12:match` and `13-context`. */
  files: Map<string, string[]>;
  isCut: boolean;
}

/** Searches with ripgrep, or where its binary is absent, as in the Desktop bundle, without. */
export async function searchFiles(search: Search, context: ToolContext): Promise<Matches> {
  if (!statOf(search.path)) throw new KitbagError(`${search.path}: There is no such file or folder. Check the path.`);
  const binary = await import("@vscode/ripgrep").then(
    ({ rgPath }) => rgPath,
    () => undefined,
  );
  return binary && existsSync(binary) ? withRipgrep(binary, search, context) : withoutRipgrep(search, context);
}

async function withRipgrep(
  binary: string,
  search: Search,
  { policy: { cwd, env }, signal }: ToolContext,
): Promise<Matches> {
  const args = [
    ...[
      "--no-config",
      "--null",
      "--with-filename",
      "--no-heading",
      "--no-context-separator",
      "--hidden",
      "--sort=path",
      "--max-columns=2000",
      "--max-columns-preview",
    ],
    ...(search.mode === "content" ? ["--line-number", `-B${search.before}`, `-A${search.after}`] : ["--count"]),
    ...(search.ignoreCase ? ["-i"] : []),
    ...(search.glob ? [`--glob=${search.glob}`] : []),
    ...["--glob=!.git", `--regexp=${search.pattern}`, "--", search.path],
  ];
  const { code, stdout, stderr, stopped, cut } = await runProgram(binary, args, {
    cwd,
    env,
    signal,
    timeoutMs: SEARCH_MS,
    keep: LIMITS.prompt,
  });
  if (code === 2 && stdout === "" && /regex|glob/.test(stderr))
    throw new KitbagError(`${stderr.trim()}\nMend the pattern.`);
  const files = new Map<string, string[]>();
  for (const line of stdout.split("\n")) {
    const [file = "", detail] = line.split("\0", 2);
    if (detail !== undefined && !files.get(file)?.push(detail.trimEnd())) files.set(file, [detail.trimEnd()]);
  }
  return { files, isCut: cut || stopped !== undefined };
}

async function withoutRipgrep(search: Search, { policy, signal }: ToolContext): Promise<Matches> {
  const { path, glob = "*", before, after } = search;
  const gitignore = join(policy.cwd, ".gitignore");
  const ignored = ignore({ allowRelativePaths: true }).add(
    statOf(gitignore)?.isFile() ? readFileSync(gitignore, "utf8") : "",
  );
  const found = statOf(path)?.isFile()
    ? [path]
    : await listFiles(path, glob.includes("/") ? glob : `**/${glob}`, signal);
  const findLines = lineFinder(search);
  const files = new Map<string, string[]>();
  const deadline = Date.now() + SEARCH_MS;
  let total = 0;
  for (const file of found
    .sort()
    .filter(
      (candidate) =>
        candidate === path || !isInside(policy.cwd, candidate) || !ignored.ignores(displayPath(candidate, policy.cwd)),
    )) {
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

/** JavaScript's patterns can backtrack without end, and only a script with a timeout can stop one. */
function lineFinder({ pattern, ignoreCase }: Search): (lines: string[]) => number[] {
  const sandbox = createContext({
    lines: [],
    source: pattern.replace(/^\(\?i\)/, ""),
    flags: ignoreCase || pattern.startsWith("(?i)") ? "i" : "",
  });
  const script = new Script(
    "((pattern) => lines.flatMap((line, at) => (pattern.test(line) ? at : [])))(new RegExp(source, flags))",
  );
  return (lines) => {
    try {
      return script.runInContext(Object.assign(sandbox, { lines }), { timeout: ONE_FILE_MS });
    } catch (error) {
      const isSlow = codeOf(error) === "ERR_SCRIPT_EXECUTION_TIMEOUT" || messageOf(error).includes("timed out");
      throw new KitbagError(
        isSlow ? "The pattern takes too long. Simplify it." : `${messageOf(error)}. Mend the pattern.`,
      );
    }
  };
}

function linesOf(file: string): string[] {
  try {
    return readText(file, LIMITS.toolFile).replace(/\n$/, "").split("\n");
  } catch {
    // Like ripgrep, pass over what is binary or unreadable.
    return [];
  }
}
