import * as z from "zod";
import { basePolicy } from "../library/entry-policy.ts";
import { environmentFor } from "../permissions/git-line.ts";
import type { Access } from "../permissions/policy.ts";
import { runShellMerged } from "../process/run.ts";
import { shellTimeLimits } from "../process/time-limits.ts";
import { Sandbox } from "../sandbox/sandbox.ts";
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
    dangerouslyDisableSandbox: z.boolean().optional().describe("Only after a sandbox has made the command fail"),
  }),
  access: (input) => accessOf(input),
  async run(input, { catalog, policy, signal }) {
    const { command, timeout } = input;
    const { usualMs, mostMs } = shellTimeLimits(policy.env);
    const timeoutMs = Math.min(timeout ?? usualMs, mostMs);
    const env = environmentFor(command, policy);
    const options = { cwd: policy.cwd, env, signal, timeoutMs, keep: KEPT_AT_EACH_END, keepTail: KEPT_AT_EACH_END };
    const sandbox = await Sandbox.around(accessOf(input), catalog, policy);
    const { code, stopped, stdout } = await (sandbox?.run(command, options) ?? runShellMerged(command, options));
    if (code === 0 && !stopped) return stdout.trimEnd();
    const why = {
      timeout: `The command timed out after ${timeoutMs} ms and was killed.`,
      endless: "The command was killed, as its output had no end.",
    };
    const end = stopped ? why[stopped] : `Exit code ${code ?? "none: it was killed"}`;
    return { text: [stdout.trimEnd(), end, sandbox?.note ?? ""].join("\n").trim(), isError: true };
  },
});

function accessOf(input: { command: string; dangerouslyDisableSandbox?: boolean }): Access {
  return { tool: "Bash", runs: input.command, leavesSandbox: input.dangerouslyDisableSandbox };
}
