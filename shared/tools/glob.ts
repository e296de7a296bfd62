import { isAbsolute, join, resolve } from "node:path";
import picomatch from "picomatch";
import { glob as findFiles } from "tinyglobby";
import * as z from "zod";
import { displayPath, statOf, toPosix } from "../files/paths.ts";
import { absolutePath } from "../files/spelling.ts";
import { decideRead } from "../permissions/file-check.ts";
import { defineTool } from "./tool.ts";

const MOST_FILES = 200;
const MOST_CONSIDERED = 5000;

export const glob = defineTool({
  name: "Glob",
  description:
    "Find files by a pattern such as src/**/*.ts, newest first. It skips .git and node_modules unless the pattern names them.",
  input: z.object({
    pattern: z.string().min(1).overwrite(toPosix),
    path: z.string().optional().describe("The folder to look in"),
  }),
  readOnly: true,
  // The fixed start of a pattern can lead out of the folder.
  access: ({ pattern, path = "." }) => ({ reads: joinPaths(path, picomatch.scan(pattern).base) }),
  async run({ pattern, path = "." }, { policy, signal }) {
    const found = await listFiles(absolutePath(policy.cwd, path), pattern, signal);
    const files = found
      .slice(0, MOST_CONSIDERED)
      .filter((file) => decideRead(policy, file, "Glob").verdict === "allow")
      .map((file) => ({ file, modified: statOf(file)?.mtimeMs ?? 0 }))
      .sort((a, b) => b.modified - a.modified || a.file.localeCompare(b.file));
    const lines = files.slice(0, MOST_FILES).map(({ file }) => displayPath(file, policy.cwd));
    if (files.length > MOST_FILES || found.length > MOST_CONSIDERED)
      lines.push("[There are more. Narrow the pattern.]");
    return lines.join("\n") || "No files match.";
  },
});

export async function listFiles(cwd: string, pattern: string, signal: AbortSignal): Promise<string[]> {
  const ignore = [".git", "node_modules"]
    .filter((name) => !pattern.includes(`${name}/`))
    .map((name) => `**/${name}/**`);
  const found = await findFiles(pattern, {
    cwd,
    ignore,
    signal,
    dot: true,
    absolute: true,
    followSymbolicLinks: false,
    expandDirectories: false,
  });
  // The library writes `C:/x` on Windows.
  return found.map((file) => resolve(file));
}

function joinPaths(folder: string, inner: string): string {
  return isAbsolute(inner) ? inner : join(folder, inner);
}
