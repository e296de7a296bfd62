import { KitbagError } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import { runProgram } from "../base/process/run.ts";
import { type Matches, SEARCH_MS, type Search } from "./grep-search.ts";
import type { ToolContext } from "./tool.ts";

export async function withRipgrep(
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
      "--no-require-git",
      "--crlf",
      "--sort=path",
      "--max-columns=2000",
      "--max-columns-preview",
    ],
    ...(search.mode === "content" ? ["--line-number", `-B${search.before}`, `-A${search.after}`] : ["--count"]),
    ...(search.ignoreCase ? ["-i"] : []),
    ...(search.multiline ? ["--multiline", "--multiline-dotall"] : []),
    ...typeArguments(search),
    ...["--glob=!.git", `--regexp=${search.pattern}`, "--", search.path],
  ];
  const { code, stdout, stderr, stopped, cut } = await runProgram(binary, args, {
    cwd,
    env,
    signal,
    timeoutMs: SEARCH_MS,
    keep: LIMITS.prompt,
  });
  if (code === 2 && stdout === "" && /regex|glob|type|multiline/.test(stderr))
    throw new KitbagError(`${stderr.trim()}\nMend the pattern.`);
  const files = new Map<string, string[]>();
  for (const line of stdout.split("\n")) {
    const [file = "", detail] = line.split("\0", 2);
    if (detail !== undefined && !files.get(file)?.push(detail.trimEnd())) files.set(file, [detail.trimEnd()]);
  }
  return { files, isCut: cut || stopped !== undefined };
}

/** ripgrep's own `--glob` would bring back what git ignores. A type does not, and narrows the search nearly as much. */
function typeArguments({ type, globs }: Search): string[] {
  if (type) return [`--type=${type}`];
  const names = globs.filter((glob) => !glob.startsWith("!")).map((glob) => glob.slice(glob.lastIndexOf("/") + 1));
  const arePlain =
    names.length > 0 && names.every((name) => /^[\w*?.-]*(?:\{[\w.,-]+\})?$/.test(name) && /\w/.test(name));
  return arePlain ? [...names.map((name) => `--type-add=wanted:${name}`), "--type=wanted"] : [];
}
