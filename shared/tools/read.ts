import * as z from "zod";
import { imageTypeOf } from "../base/files/images.ts";
import { realPath } from "../base/files/paths.ts";
import { fileText, readBytes } from "../base/files/read.ts";
import { absolutePath } from "../base/files/spelling.ts";
import { formatSize, LIMITS } from "../base/limits.ts";
import { clip } from "../base/text/lines.ts";
import { readResponse } from "../pipeline/tool-response.ts";
import { digest } from "./stored-file.ts";
import { defineTool } from "./tool.ts";

const MOST_LINES = 2000;
const LONGEST_LINE = 2000;
const MOST_CHARACTERS = 100_000;

export const read = defineTool({
  name: "Read",
  description: `Read a text file with line numbers, up to ${MOST_LINES} lines at a time, or view an image.`,
  input: z.object({
    file_path: z.string(),
    offset: z.int().min(0).optional().describe("The first line, from 1"),
    limit: z.int().min(1).optional().describe("How many lines"),
  }),
  readOnly: true,
  run({ file_path, offset, limit = MOST_LINES }, { policy, history }) {
    const path = absolutePath(policy.cwd, file_path);
    const { bytes, stats } = readBytes(path, LIMITS.toolFile, "cut");
    const mimeType = imageTypeOf(bytes);
    if (mimeType) {
      const data = bytes.toString("base64");
      const response = { type: "image", file: { base64: data, type: mimeType, originalSize: bytes.length } };
      return { text: path, images: [{ mimeType, data }], response };
    }
    const text = fileText(path, bytes);
    history?.noteFile(realPath(path), digest(bytes));
    const note =
      stats.size > LIMITS.toolFile
        ? `\n[Read sees only the first ${formatSize(LIMITS.toolFile)} of this file. Use Grep for the rest.]`
        : "";
    const [startLine, lines] = [offset || 1, text.split("\n")];
    const shown = lines.slice(startLine - 1, startLine - 1 + limit);
    const response = readResponse(path, shown.join("\n"), {
      numLines: shown.length,
      startLine,
      totalLines: lines.length,
    });
    return { text: numberLines(text, startLine, limit) + note, response };
  },
});

function numberLines(text: string, first: number, limit: number): string {
  if (text === "") return "(The file is empty.)";
  const lines = text.replace(/\n$/, "").split("\n");
  if (first > lines.length) return `(The file has only ${lines.length} lines.)`;
  let output = "";
  let next = first;
  for (; next <= lines.length && next < first + limit && output.length < MOST_CHARACTERS; next++) {
    output += `${String(next).padStart(6)}\t${clip(lines[next - 1] ?? "", LONGEST_LINE)}\n`;
  }
  return next > lines.length
    ? output
    : `${output}[Lines ${first}-${next - 1} of ${lines.length}. Use offset ${next} for more.]`;
}
