import { KitbagError } from "../../base/errors.ts";
import { LIMITS } from "../../base/limits.ts";
import { sourcing } from "../../base/process/env-files.ts";
import { runShellMerged } from "../../base/process/run.ts";
import { shellTimeLimits } from "../../base/process/time-limits.ts";
import { clip } from "../../base/text/lines.ts";
import { environmentFor } from "../../permissions/git-line.ts";
import type { Policy } from "../../permissions/policy.ts";
import { decideShell } from "../../permissions/shell-check.ts";
import { analyseShell } from "../../permissions/shell-line.ts";
import { buildScript } from "./shell-quoting.ts";
import type { Filled } from "./values.ts";

export interface ShellJob {
  /** `file:line`, for errors. */
  place: string;
  script: Filled[];
  /** Whether a failure is only told in the prompt. */
  mayFail?: boolean;
  /** Whether its file can approve a line. */
  hasOwnRules: boolean;
}

/** For these, exit code 1 is an answer: no match, a difference, false. */
const ANSWERS_WITH_ONE = /^(?:[ef]?grep|rg|diff|cmp|test|\[|git (?:diff|grep))(?: |$)/;

/** Checks every job, then runs them in order and returns their output. */
export async function runInlineShell(jobs: ShellJob[], policy: Policy, signal?: AbortSignal): Promise<string[]> {
  const scripts = jobs.map((job) => ({ ...job, script: checked(job, policy) }));
  const outputs: string[] = [];
  const timeoutMs = shellTimeLimits(policy.env).usualMs;
  let size = 0;
  for (const { place, script, mayFail } of scripts) {
    const options = {
      cwd: policy.cwd,
      env: environmentFor(script, policy),
      timeoutMs,
      keep: LIMITS.attachment,
      signal,
    };
    const { code, stopped, stdout } = await runShellMerged(sourcing(policy.envFolder) + script, options);
    const failure = (cause: string): Error => new KitbagError(`${place}: \`${clip(script.trim(), 200)}\` ${cause}`);
    if (stopped === "timeout")
      throw failure(
        `ran for over ${timeoutMs / 1000} s and was stopped. Make it quicker, or raise BASH_DEFAULT_TIMEOUT_MS.`,
      );
    const hasFailed = !stopped && code !== 0 && !(code === 1 && isAnswer(script, stdout));
    if (hasFailed && !mayFail) {
      const output = clip(stdout.trim(), 2000);
      throw failure(
        `failed with exit code ${code}. Mend it, or add \`|| true\` if it may fail.${output && `\n${output}`}`,
      );
    }
    outputs.push(withoutTrailingNewlines(stdout) + (hasFailed ? `\n[The command failed with exit code ${code}.]` : ""));
    size += stdout.length;
    // The caller refuses a prompt of this size, so the rest need not run.
    if (size > LIMITS.prompt) break;
  }
  return outputs;
}

function checked({ place, script: pieces, hasOwnRules }: ShellJob, policy: Policy): string {
  try {
    const script = buildScript(pieces);
    const problem = shellProblem(script, policy, hasOwnRules);
    if (problem) throw new KitbagError(`${problem.cause} ${problem.fix}`);
    return script;
  } catch (error) {
    throw error instanceof KitbagError ? new KitbagError(`${place}: ${error.message}`) : error;
  }
}

/** Why a script may not run inline, with the fix. */
export function shellProblem(
  script: string,
  policy: Policy,
  hasOwnRules = true,
): { cause: string; fix: string } | undefined {
  const decision = decideShell(policy, script);
  if (decision.verdict === "allow") return undefined;
  if (decision.verdict === "deny") return { cause: decision.reason, fix: "Change the line or the rule." };
  const fix = decision.rules
    ? `Add ${decision.rules.join(", ")} to ${hasOwnRules ? "allowed-tools" : "permissions.allow in settings"}.`
    : "Inline shell cannot ask, so change the line.";
  return { cause: decision.reason, fix };
}

function isAnswer(script: string, output: string): boolean {
  const { commands } = analyseShell(script);
  const answers = commands.map(({ words }) => ANSWERS_WITH_ONE.test(`${words[0]?.value} ${words[1]?.value}`));
  return answers.at(-1) === true || (output === "" && (answers.includes(true) || script.includes("[[")));
}

function withoutTrailingNewlines(text: string): string {
  let end = text.length;
  while (text[end - 1] === "\n" || text[end - 1] === "\r") end--;
  return text.slice(0, end);
}
