import * as z from "zod";
import { basePolicy } from "../library/entry-policy.ts";
import { environmentFor } from "../permissions/git-line.ts";
import { runShellMerged } from "../process/run.ts";
import { shellTimeLimits } from "../process/time-limits.ts";
import { defineTool } from "./tool.ts";

const KEPT_AT_EACH_END = 15_000;

export const bash = defineTool({
  name: "Bash",
  description(catalog) {
    const { usualMs, mostMs } = shellTimeLimits(basePolicy(catalog).env);
    return `Run a Bash command in the working folder. Each call gets a new shell. Long output keeps its start and its end. The timeout is ${usualMs} ms by default, and ${mostMs} at most.`;
  },
  input: z.object({
    command: z.string().min(1),
    timeout: z.number().positive().optional().describe("In milliseconds"),
    description: z.string().optional().describe("What the command does, in a few words"),
  }),
  access: ({ command }) => ({ runs: command }),
  async run({ command, timeout }, { policy, signal }) {
    const { usualMs, mostMs } = shellTimeLimits(policy.env);
    const timeoutMs = Math.min(timeout ?? usualMs, mostMs);
    const { code, stopped, stdout } = await runShellMerged(command, {
      cwd: policy.cwd,
      env: environmentFor(command, policy),
      signal,
      timeoutMs,
      keep: KEPT_AT_EACH_END,
      keepTail: KEPT_AT_EACH_END,
    });
    if (code === 0 && !stopped) return stdout.trimEnd();
    const why = {
      timeout: `The command timed out after ${timeoutMs} ms and was killed.`,
      endless: "The command was killed, as its output had no end.",
    };
    return {
      text: `${stdout.trimEnd()}\n${stopped ? why[stopped] : `Exit code ${code ?? "none: it was killed"}`}`.trimStart(),
      isError: true,
    };
  },
});
