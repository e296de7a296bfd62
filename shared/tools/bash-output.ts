import { setTimeout as sleep } from "node:timers/promises";
import * as z from "zod";
import { withinTime } from "../base/within-time.ts";
import { defineTool, type LoopContext } from "./tool.ts";

const USUAL_WAIT_MS = 30_000;
const FILTER_MS = 1000;

export const bashOutput = defineTool({
  name: "BashOutput",
  description: "Read the status of a background command, and its output since you last did.",
  tends: "Bash",
  input: z.object({
    bash_id: z.string(),
    filter: z.string().optional().describe("Only the lines that match this regular expression. The rest is dropped"),
    block: z.boolean().optional().describe("Wait for it to end"),
    timeout: z.number().min(0).max(600_000).optional().describe(`The longest wait. ${USUAL_WAIT_MS} ms by default`),
  }),
  async run({ bash_id, filter, block, timeout = USUAL_WAIT_MS }, { jobs, signal }: LoopContext) {
    const job = jobs.get(bash_id);
    const pattern = filter ? new RegExp(filter) : undefined;
    if (block) await Promise.race([job.ended, sleep(timeout, undefined, { signal, ref: false })]);
    const lines = job.take().split("\n");
    const kept = withinTime(FILTER_MS, () => lines.filter((line) => pattern?.test(line) ?? true)) ?? lines;
    return `Status: ${job.status}\n${kept.join("\n").trimEnd() || "(no new output)"}`;
  },
});
