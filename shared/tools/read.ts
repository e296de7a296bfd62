import { extname } from "node:path";
import * as z from "zod";
import { fileText, readBytes } from "../files/read.ts";
import { absolutePath } from "../files/spelling.ts";
import { formatSize, LIMITS } from "../limits.ts";
import { clip } from "../text/lines.ts";
import { defineTool, IMAGE_TYPES } from "./tool.ts";

const MOST_LINES = 2000;
const LONGEST_LINE = 2000;
const MOST_CHARACTERS = 100_000;
const LARGEST_IMAGE = 3.5 * 1024 * 1024;

export const read = defineTool({
  name: "Read",
  description: `Read a text file with line numbers, up to ${MOST_LINES} lines at a time, or view an image.`,
  input: z.object({
    file_path: z.string(),
    offset: z.int().min(0).optional().describe("The first line, from 1"),
    limit: z.int().min(1).optional().describe("How many lines"),
  }),
  readOnly: true,
  access: ({ file_path }) => ({ reads: file_path }),
  run({ file_path, offset, limit = MOST_LINES }, { policy }) {
    const path = absolutePath(policy.cwd, file_path);
    const mimeType = IMAGE_TYPES.find(
      (type) => type === `image/${extname(path).slice(1).toLowerCase().replace("jpg", "jpeg")}`,
    );
    if (mimeType)
      return { text: path, images: [{ mimeType, data: readBytes(path, LARGEST_IMAGE).bytes.toString("base64") }] };
    const { bytes, stats } = readBytes(path, LIMITS.toolFile, "cut");
    const text = fileText(path, bytes);
    const note =
      stats.size > LIMITS.toolFile
        ? `\n[Read sees only the first ${formatSize(LIMITS.toolFile)} of this file. Use Grep for the rest.]`
        : "";
    return numberLines(text, offset || 1, limit) + note;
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
