import * as z from "zod";
import { KitbagError } from "../errors.ts";
import { encodeAs } from "../files/decode.ts";
import { realPath } from "../files/paths.ts";
import { readBytes, storedText } from "../files/read.ts";
import { absolutePath } from "../files/spelling.ts";
import { withQueue, writeAtomically } from "../files/write.ts";
import { LIMITS } from "../limits.ts";
import { count } from "../text/lines.ts";
import { defineTool } from "./tool.ts";

export const edit = defineTool({
  name: "Edit",
  description:
    "Replace exact text in a file. old_string must occur once, unless replace_all is set. Leave out Read's line numbers.",
  input: z.object({
    file_path: z.string(),
    old_string: z.string().min(1),
    new_string: z.string(),
    replace_all: z.boolean().optional(),
  }),
  access: ({ file_path }) => ({ writes: file_path }),
  run({ file_path, old_string, new_string, replace_all }, { policy }) {
    const path = absolutePath(policy.cwd, file_path);
    // Agents run side by side, and each must see the other's edit.
    return withQueue(realPath(path), async () => {
      const { text, encoding } = storedText(path, readBytes(path, LIMITS.toolFile).bytes);
      // Read shows every line ending as `\n`, and the file keeps its own.
      const usesCrlf = text.includes("\r\n") && text.includes(old_string.replace(/\r?\n/g, "\r\n"));
      const asStored = (part: string): string => (usesCrlf ? part.replace(/\r?\n/g, "\r\n") : part);
      const parts = text.split(asStored(old_string));
      if (parts.length === 1)
        throw new KitbagError(`${path}: old_string was not found. Read the file and copy the text exactly.`);
      if (parts.length > 2 && !replace_all) {
        throw new KitbagError(
          `${path}: old_string occurs ${parts.length - 1} times. Add the lines around it, or set replace_all.`,
        );
      }
      const edited = encodeAs(parts.join(asStored(new_string)), encoding);
      if (!edited)
        throw new KitbagError(
          `${path}: The file is in Windows-1252, which lacks a character of new_string. Do without it.`,
        );
      await writeAtomically(realPath(path), edited);
      return `Edited ${path}: ${count(parts.length - 1, "replacement")}.`;
    });
  },
});
