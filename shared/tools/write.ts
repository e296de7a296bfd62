import * as z from "zod";
import { KitbagError } from "../base/errors.ts";
import { realPath, statOf } from "../base/files/paths.ts";
import { readBytes } from "../base/files/read.ts";
import { absolutePath } from "../base/files/spelling.ts";
import { withQueue, writeAtomically } from "../base/files/write.ts";
import { LIMITS } from "../base/limits.ts";
import { writeResponse } from "../pipeline/tool-response.ts";
import { describeChange } from "./file-change.ts";
import { digest, inFormOf, replaceContent } from "./stored-file.ts";
import { defineTool } from "./tool.ts";

export const write = defineTool({
  name: "Write",
  description: "Create a file, or replace all of one that you have read. To change part of a file, use Edit.",
  input: z.object({ file_path: z.string(), content: z.string() }),
  run({ file_path, content }, { policy, history }) {
    const path = absolutePath(policy.cwd, file_path);
    const real = realPath(path);
    return withQueue(real, async () => {
      const earlier = statOf(real) && readBytes(real, LIMITS.toolFile);
      const seen = history?.digestOf(real);
      if (earlier && earlier.bytes.length > 0 && seen !== digest(earlier.bytes)) {
        const cause = seen ? "The file has changed since you read it" : "You have not read this file";
        throw new KitbagError(`${path}: ${cause}, and what it holds would be lost. Read it, then write again.`);
      }
      const bytes = earlier ? inFormOf(path, earlier.bytes, content) : Buffer.from(content);
      await (earlier ? replaceContent(real, earlier, bytes) : writeAtomically(real, bytes));
      history?.noteFile(real, digest(bytes));
      const { change, fields } = describeChange(real, earlier?.bytes, bytes);
      const response = { type: earlier ? "update" : "create", ...writeResponse(path, content), ...fields };
      return { text: `${earlier ? "Replaced" : "Created"} ${path}.`, change, response };
    });
  },
});
