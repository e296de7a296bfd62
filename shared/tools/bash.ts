import * as z from "zod";
import { sourcing } from "../base/process/env-files.ts";
import { type RunOptions, type RunResult, runShellMerged } from "../base/process/run.ts";
import { shellTimeLimits } from "../base/process/time-limits.ts";
import { basePolicy } from "../library/entry-policy.ts";
import { environmentFor } from "../permissions/git-line.ts";
import { accessOfCall } from "../permissions/known-tools.ts";
import { bashResponse } from "../pipeline/tool-response.ts";
import { Sandbox } from "./sandbox/sandbox.ts";
import { defineTool, type LoopContext } from "./tool.ts";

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
    run_in_background: z.boolean().optional().describe("Return at once, with an id for BashOutput and KillShell"),
    dangerouslyDisableSandbox: z.boolean().optional().describe("Only after a sandbox has made the command fail"),
  }),
  async run(input, { catalog, policy, signal, jobs }: LoopContext) {
    const { command, timeout } = input;
    const { usualMs, mostMs } = shellTimeLimits(policy.env);
    const timeoutMs = Math.min(timeout ?? usualMs, mostMs);
    const env = environmentFor(command, policy);
    const sandbox = await Sandbox.around(accessOfCall("Bash", input), catalog, policy);
    const start = (own: Partial<RunOptions> & { signal: AbortSignal }): Promise<RunResult> => {
      const options = { cwd: policy.cwd, env, timeoutMs, keep: KEPT_AT_EACH_END, keepTail: KEPT_AT_EACH_END, ...own };
      return sandbox?.run(command, options) ?? runShellMerged(sourcing(policy.envFolder) + command, options);
    };

    if (input.run_in_background) {
      const id = jobs.start((own) => start({ ...own, timeoutMs: timeout ?? Number.POSITIVE_INFINITY }));
      const text = `Command running in background with ID: ${id}. Read its output with BashOutput, and end it with KillShell.`;
      return { text, response: { ...bashResponse(""), backgroundTaskId: id } };
    }

    const { code, stopped, stdout } = await start({ signal });
    const output = stdout.trimEnd();
    if (code === 0 && !stopped) return { text: output, response: bashResponse(output) };
    const why = {
      timeout: `The command timed out after ${timeoutMs} ms and was killed.`,
      endless: "The command was killed, as its output had no end.",
    };
    const end = stopped ? why[stopped] : `Exit code ${code ?? "none: it was killed"}`;
    return {
      text: [output, end, sandbox?.note ?? ""].join("\n").trim(),
      response: `${end}\n${output}`.trim(),
      isError: true,
    };
  },
});
