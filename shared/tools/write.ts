import * as z from "zod";
import { KitbagError } from "../errors.ts";
import { realPath, statOf } from "../files/paths.ts";
import { absolutePath } from "../files/spelling.ts";
import { writeAtomically } from "../files/write.ts";
import { defineTool } from "./tool.ts";

export const write = defineTool({
  name: "Write",
  description: "Create a file, or replace all of one. To change part of a file, use Edit.",
  input: z.object({ file_path: z.string(), content: z.string() }),
  access: ({ file_path }) => ({ writes: file_path }),
  async run({ file_path, content }, { policy }) {
    const path = absolutePath(policy.cwd, file_path);
    const before = statOf(path);
    if (before && !before.isFile()) throw new KitbagError(`${path}: This is not a regular file. Name another path.`);
    await writeAtomically(realPath(path), content);
    return `${before ? "Replaced" : "Created"} ${path}.`;
  },
});
