import * as z from "zod";
import { KitbagError } from "../base/errors.ts";
import { displayPath, statOf } from "../base/files/paths.ts";
import { absolutePath } from "../base/files/spelling.ts";
import { findRipgrep } from "../base/process/programs.ts";
import { clip } from "../base/text/lines.ts";
import { decideRead } from "../permissions/file-check.ts";
import { fileFilter, globsIn } from "./file-filter.ts";
import { withoutRipgrep } from "./grep-fallback.ts";
import { withRipgrep } from "./grep-ripgrep.ts";
import type { Matches, Search } from "./grep-search.ts";
import { defineTool, type ToolContext } from "./tool.ts";

const MOST_CHARACTERS = 30_000;
const lines = z.int().min(0).optional();

export const grep = defineTool({
  name: "Grep",
  description: "Search file contents with a regular expression (ripgrep). It skips what git ignores.",
  input: z.object({
    pattern: z.string().min(1),
    path: z.string().optional().describe("A file or a folder"),
    glob: z.string().optional().describe("Only these files, as in *.ts"),
    type: z.string().optional().describe("Only this kind of file, as in py"),
    output_mode: z.enum(["files_with_matches", "content", "count"]).default("files_with_matches"),
    "-i": z.boolean().optional().describe("Ignore case"),
    "-A": lines,
    "-B": lines,
    "-C": lines.describe("Lines to show around each match"),
    context: lines,
    "-n": z.boolean().default(true).describe("Show line numbers"),
    multiline: z.boolean().default(false).describe("Let a match span lines"),
    head_limit: z.int().min(0).default(250).describe("0 for no limit"),
    offset: z.int().min(0).default(0).describe("Results to skip"),
  }),
  readOnly: true,
  async run(input, context) {
    const { policy } = context;
    const { pattern, type, multiline, offset, output_mode: mode, "-C": around = input.context } = input;
    const [before = 0, after = 0] = mode === "content" ? [input["-B"] ?? around, input["-A"] ?? around] : [];
    const path = absolutePath(policy.cwd, input.path ?? ".");
    const globs = globsIn(input.glob);
    const passes = fileFilter(globs, [path, policy.cwd]);
    const isWanted = (file: string): boolean => file === path || passes(file);
    const search = {
      pattern,
      path,
      globs,
      type,
      isWanted,
      mode,
      before,
      after,
      multiline,
      ignoreCase: input["-i"] === true,
    };
    const { files, isCut } = await searchFiles(search, context);
    const limit = offset + (input.head_limit || Number.POSITIVE_INFINITY);
    const output: string[] = [];
    for (const [file, details] of files) {
      if (output.length > limit) break;
      if (!isWanted(file) || decideRead(policy, file, "Grep").verdict !== "allow") continue;
      const name = displayPath(file, policy.cwd);
      const shown = (detail: string): string =>
        input["-n"] || mode === "count" ? detail : detail.replace(/^\d+[:-]/, "");
      if (mode === "files_with_matches") output.push(name);
      else for (const detail of details.slice(0, limit + 1)) output.push(`${name}:${clip(shown(detail), 500)}`);
    }
    const kept = output.slice(offset, limit);
    const text = kept.join("\n");
    const hasMore = isCut || output.length > limit || text.length > MOST_CHARACTERS;
    const total = hasMore ? undefined : output.length;
    const content = clip(text, MOST_CHARACTERS);
    return {
      text: hasMore ? `${content}\n[There are more. Narrow the search, or use offset.]` : text || "No matches.",
      response:
        mode === "files_with_matches"
          ? { mode, filenames: kept, numFiles: kept.length, totalFiles: total }
          : {
              mode,
              filenames: [],
              numFiles: mode === "count" ? kept.length : 0,
              content,
              numLines: kept.length,
              totalLines: total,
            },
    };
  },
});

/** Searches with ripgrep, or where its binary is absent, as in the Desktop bundle, without. */
async function searchFiles(search: Search, context: ToolContext): Promise<Matches> {
  if (!statOf(search.path)) throw new KitbagError(`${search.path}: There is no such file or folder. Check the path.`);
  const binary = await findRipgrep();
  return binary ? withRipgrep(binary, search, context) : withoutRipgrep(search, context);
}
