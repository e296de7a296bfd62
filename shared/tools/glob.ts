import { resolve } from "node:path";
import { glob as findFiles } from "tinyglobby";
import * as z from "zod";
import { KitbagError } from "../base/errors.ts";
import { displayPath, statOf, toPosix } from "../base/files/paths.ts";
import { absolutePath } from "../base/files/spelling.ts";
import { decideRead } from "../permissions/file-check.ts";
import { defineTool } from "./tool.ts";

const MOST_FILES = 200;

export const glob = defineTool({
  name: "Glob",
  description:
    "Find files by a pattern such as src/**/*.ts, newest first. It skips .git and node_modules unless the pattern names them.",
  input: z.object({
    pattern: z.string().min(1).overwrite(toPosix),
    path: z.string().optional().describe("The folder to look in"),
  }),
  readOnly: true,

  async run({ pattern, path = "." }, { policy, signal }) {
    const folder = absolutePath(policy.cwd, path);
    if (!statOf(folder)?.isDirectory()) throw new KitbagError(`${folder}: There is no such folder. Check the path.`);
    const started = performance.now();
    const found = await listFiles(folder, pattern, signal);
    const newestFirst = found
      .map((file) => ({ file, modified: statOf(file)?.mtimeMs ?? 0 }))
      .sort((a, b) => b.modified - a.modified || a.file.localeCompare(b.file));
    const filenames: string[] = [];
    for (const { file } of newestFirst) {
      if (filenames.length > MOST_FILES) break;
      if (decideRead(policy, file, "Glob").verdict === "allow") filenames.push(displayPath(file, policy.cwd));
    }
    const [totalMatches, durationMs] = [filenames.length, Math.round(performance.now() - started)];
    const truncated = filenames.splice(MOST_FILES).length > 0;
    return {
      text:
        [...filenames, ...(truncated ? ["[There are more. Narrow the pattern.]"] : [])].join("\n") || "No files match.",
      response: {
        filenames,
        numFiles: filenames.length,
        truncated,
        totalMatches,
        countIsComplete: !truncated,
        durationMs,
      },
    };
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
