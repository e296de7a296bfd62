import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { KitbagError, messageOf } from "../../base/errors.ts";
import { type JsonObject, parseObject } from "../../base/json.ts";
import { LIMITS } from "../../base/limits.ts";
import { kitbag } from "../../base/own-command.ts";
import { type Environment, pathFolders, withVariables } from "../../base/process/environment.ts";
import { killGroup, spawnGroup } from "../../base/process/groups.ts";
import { runProgram } from "../../base/process/run.ts";
import { firstLine, oneLine } from "../../base/text/lines.ts";
import { findRunner } from "../../settings/runner-programs.ts";
import type { RunnerChoice, Settings } from "../../settings/settings.ts";
import { claude } from "./claude.ts";
import { codex } from "./codex.ts";
import { gemini } from "./gemini.ts";
import type { Plan, Runner } from "./runner.ts";

const RUNNERS: Record<RunnerChoice["name"], Runner> = { claude, codex, gemini };
const QUERY_MS = 30_000;
/** What says that a process is inside another session, which the CLI is not. */
const OF_THE_HOST =
  /^(?:CLAUDECODE|CLAUDE_PROJECT_DIR|CLAUDE_CODE_(?:SESSION_ID|ENTRYPOINT|SSE_PORT)|CODEX_(?:THREAD_ID|SANDBOX\w*)|GEMINI_CLI(?:_IDE_\w+)?)$/;
const SIGNED_OUT =
  /\b401\b|unauthori[sz]ed|authentication_failed|no_credential|not (?:logged|signed) in|(?:log|sign) ?in again|api[ _]key (?:is )?not valid|invalid[ _]api[ _]key|auth method/i;
const OVER_LIMIT =
  /\b429\b|rate.?limit|usage.?limit|hit your .{0,20}limit|quota|RESOURCE_EXHAUSTED|billing_error|credit balance/i;

export interface Listener {
  onLine(line: JsonObject): void;
  onStderr(line: string): void;
}

/** The person's own program, in the folder of one run. */
export class Cli {
  readonly runner: Runner;
  readonly #program: string;
  readonly #env: Environment;

  constructor(
    readonly choice: RunnerChoice,
    settings: Settings,
    readonly folder: string,
  ) {
    this.runner = RUNNERS[choice.name];
    const program = findRunner(choice, settings);
    if (!program) {
      const where = choice.path ? `at ${choice.path}` : "on the PATH that the host gives";
      throw new KitbagError(
        `${this.runner.title} is not ${where}: install it, then run ${kitbag("install HOST --runner")} ${choice.name}.`,
      );
    }
    this.#program = program;
    const own = Object.fromEntries(Object.entries(settings.env).filter(([name]) => !OF_THE_HOST.test(name)));
    // A program from npm needs the Node beside it. The variable keeps the bridge out, should the CLI run hooks after all.
    this.#env = withVariables(own, {
      PATH: [...pathFolders(own), dirname(program)].join(delimiter),
      KITBAG_RUNNING_AGENT: "1",
    });
  }

  write(name: string, content: unknown): string {
    const path = join(this.folder, name);
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    writeFileSync(path, typeof content === "string" ? content : JSON.stringify(content), { mode: 0o600 });
    return path;
  }

  async query(args: string[], signal?: AbortSignal): Promise<string> {
    const options = { cwd: this.folder, env: this.#env, timeoutMs: QUERY_MS, keep: LIMITS.toolFile, signal };
    const { code, stdout, stderr } = await runProgram(this.#program, args, options);
    if (code !== 0) throw this.failure(stderr || stdout);
    return stdout;
  }

  async version(): Promise<string> {
    return firstLine(await this.query(["--version"]).catch(() => "version unknown"));
  }

  /** Resolves to the exit code, once the CLI and all that it started have ended. The signal kills them. */
  async run(
    { args, env, files = {} }: Plan,
    input: string,
    signal: AbortSignal,
    listener: Listener,
  ): Promise<number | null> {
    for (const [name, content] of Object.entries(files)) this.write(name, content);
    if (signal.aborted) return null;
    const child = spawnGroup(this.#program, args, { cwd: this.folder, env: { ...this.#env, ...env } });
    const kill = (): void => killGroup(child);
    signal.addEventListener("abort", kill);
    child
      .on("exit", kill)
      .stdin?.on("error", () => {})
      .end(input);
    createInterface({ input: child.stdout as Readable }).on("line", (line) => listener.onLine(parseObject(line) ?? {}));
    createInterface({ input: child.stderr as Readable }).on("line", listener.onStderr);
    try {
      return (await once(child, "close"))[0];
    } catch (error) {
      throw new KitbagError(
        `${this.#program} did not start (${messageOf(error)}): install ${this.runner.title} again.`,
      );
    } finally {
      signal.removeEventListener("abort", kill);
    }
  }

  /** One sentence for what the CLI said, with the fix. */
  failure(said: string, trouble = troubleIn(said)): KitbagError {
    const { title, signIn } = this.runner;
    const words = oneLine(said.slice(-2000), 300).replace(/\.$/, "") || "it gave no reason";
    if (trouble === "signed out")
      return new KitbagError(`${title} is not signed in: run \`${signIn}\` in a terminal to sign in, then try again.`);
    if (trouble === "over its limit")
      return new KitbagError(
        `${title} is over its usage limit (${words}): wait until that resets, or give Kitbag an API key.`,
      );
    return new KitbagError(
      `${title} failed (${words}): check that \`${this.choice.name}\` works in a terminal, and is up to date.`,
    );
  }
}

export function troubleIn(said: string): "signed out" | "over its limit" | undefined {
  return SIGNED_OUT.test(said) ? "signed out" : OVER_LIMIT.test(said) ? "over its limit" : undefined;
}
