import * as z from "zod";
import { defineTool, type LoopContext } from "./tool.ts";

export const killShell = defineTool({
  name: "KillShell",
  description: "End a background command, and all that it started.",
  tends: "Bash",
  input: z.object({ shell_id: z.string() }),
  async run({ shell_id }, { jobs }: LoopContext) {
    const job = jobs.get(shell_id);
    await job.kill();
    return `Status of ${shell_id}: ${job.status}`;
  },
});
