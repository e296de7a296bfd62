import * as z from "zod";
import { displayPath } from "../files/paths.ts";
import { absolutePath } from "../files/spelling.ts";
import { decideRead } from "../permissions/file-check.ts";
import { clip } from "../text/lines.ts";
import { searchFiles } from "./grep-engines.ts";
import { defineTool } from "./tool.ts";

const MOST_CHARACTERS = 30_000;
const lines = z.int().min(0).optional();

export const grep = defineTool({
  name: "Grep",
  description: "Search file contents with a regular expression (ripgrep). It skips what git ignores.",
  input: z.object({
    pattern: z.string().min(1),
    path: z.string().optional().describe("A file or a folder"),
    glob: z.string().optional().describe("Only these files, as in *.ts"),
    output_mode: z.enum(["files_with_matches", "content", "count"]).default("files_with_matches"),
    "-i": z.boolean().optional().describe("Ignore case"),
    "-A": lines,
    "-B": lines,
    "-C": lines.describe("Lines to show around each match"),
    head_limit: z.int().min(1).default(250),
  }),
  readOnly: true,
  access: ({ path = "." }) => ({ reads: path }),
  async run(input, context) {
    const { policy } = context;
    const { pattern, glob, output_mode: mode, head_limit: limit } = input;
    const [before = 0, after = 0] = mode === "content" ? [input["-B"] ?? input["-C"], input["-A"] ?? input["-C"]] : [];
    const path = absolutePath(policy.cwd, input.path ?? ".");
    const { files, isCut } = await searchFiles(
      { pattern, glob, path, mode, before, after, ignoreCase: input["-i"] === true },
      context,
    );
    const output: string[] = [];
    for (const [file, details] of files) {
      if (output.length > limit) break;
      if (decideRead(policy, file, "Grep").verdict !== "allow") continue;
      const name = displayPath(file, policy.cwd);
      output.push(
        ...(mode === "files_with_matches"
          ? [name]
          : details.slice(0, limit + 1).map((detail) => `${name}:${clip(detail, 500)}`)),
      );
    }
    const text = output.slice(0, limit).join("\n");
    const hasMore = isCut || output.length > limit || text.length > MOST_CHARACTERS;
    return hasMore ? `${clip(text, MOST_CHARACTERS)}\n[There are more. Narrow the search.]` : text || "No matches.";
  },
});
