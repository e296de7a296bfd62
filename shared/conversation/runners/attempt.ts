import { KitbagError } from "../../base/errors.ts";
import type { Turn } from "../turn.ts";
import type { Usage } from "../usage.ts";
import { type Cli, troubleIn } from "./cli.ts";
import { GateServer } from "./gate-server.ts";
import { GATE, type Launch, type News, TOKEN_VARIABLE } from "./runner.ts";

/** A limit on the rate may pass in a moment, so the CLI gets one more try. */
const MOST_SETBACKS = 2;
const KEPT_LINES = 50;

type End = NonNullable<News["end"]> | { blocked: string } | { breach: string };

/** One start of the CLI, watched until it ends or has to be stopped. */
export class Attempt {
  text = "";
  /** What the model said before its calls. */
  readonly earlier: string[] = [];
  model: string | undefined;
  usage: Usage | undefined;
  isTotal = false;
  hasSession = false;
  readonly #signal: AbortSignal;
  #replies: number | undefined;
  #end: End | undefined;
  #setbacks = 0;
  readonly #stderr: string[] = [];
  readonly #stop = new AbortController();
  readonly #gate: GateServer;

  constructor(
    private readonly cli: Cli,
    private readonly turn: Turn,
    private readonly launch: Omit<Launch, "gateUrl" | "query">,
  ) {
    // Calls that are under way end with the CLI.
    this.#signal = AbortSignal.any([turn.signal, this.#stop.signal]);
    this.#gate = new GateServer({ ...turn, signal: this.#signal }, (blocked) => {
      if (blocked) this.#finish({ blocked });
      else if (cli.runner.countsCalls && this.#gate.calls >= launch.mostReplies) this.#finish("out of turns");
    });
  }

  get replies(): number {
    return Math.min(this.launch.mostReplies, this.#replies || this.#gate.calls + 1);
  }

  /** Resolves to how it ended. Rejects when it failed. */
  async run(): Promise<"answered" | "out of turns" | { blocked: string }> {
    const { cli } = this;
    const signal = this.#signal;
    let code: number | null;
    try {
      const query = (args: string[]): Promise<string> => cli.query(args, signal);
      const plan = await cli.runner.plan({ ...this.launch, gateUrl: await this.#gate.open(), query });
      const read = cli.runner.reader();
      code = await cli.run(
        { ...plan, env: { ...plan.env, [TOKEN_VARIABLE]: this.#gate.token } },
        this.launch.task,
        signal,
        {
          onLine: (line) => this.#hear(read(line)),
          onStderr: (line) => this.#overhear(line, /^Attempt \d+ failed/.test(line)),
        },
      );
    } finally {
      this.#stop.abort();
      await this.#gate.close();
    }
    this.turn.signal.throwIfAborted();

    const byCode = cli.runner.exitCodes?.[code ?? 0];
    const end =
      this.#end ?? (byCode === "out of turns" ? byCode : { failure: this.#stderr.join("\n") || `exit code ${code}` });
    if (typeof end === "string" || "blocked" in end) return end;
    // Gemini's own message for a refused request leaves the status to stderr.
    const status = this.#stderr.find((line) => /^\s*status: \d+/.test(line));
    const trouble = byCode === "signed out" ? byCode : troubleIn(status ?? "");
    if ("failure" in end) throw cli.failure(end.failure, trouble);
    this.text = "";
    throw new KitbagError(
      `The run was stopped, because ${cli.runner.title} (${await cli.version()}) ${end.breach}, so the rules may not have held. Update Kitbag, or use another version or runner.`,
    );
  }

  #finish(end: End): void {
    this.#end ??= end;
    this.#stop.abort();
  }

  #hear({ session, model, text, isDelta, ownTool, usage, isTotal = false, replies, end, setback }: News): void {
    if (this.#stop.signal.aborted) return;
    if (ownTool) this.#breach(`had a tool of its own, ${ownTool}`);
    if (session && /^\w[\w-]*$/.test(session)) this.turn.history.noteRunner(this.cli.choice.name, session);
    if (text === "" && this.text !== "" && !end) this.earlier.push(this.text);
    if (text !== undefined) this.text = isDelta ? this.text + text : text;
    if (usage) Object.assign(this, { usage, isTotal });
    this.hasSession ||= session !== undefined;
    this.model ??= model;
    this.#replies ??= replies;
    if (setback) this.#overhear(setback, true);
    if (typeof end === "string" && !this.#gate.wasListed) this.#breach(`never listed the tools of the server ${GATE}`);
    this.#end ??= end;
  }

  /** This outweighs any other end. */
  #breach(breach: string): void {
    this.#end = { breach };
    this.#stop.abort();
  }

  /** The CLIs try a refused request again for minutes. */
  #overhear(line: string, isRetry: boolean): void {
    this.#stderr.push(line);
    this.#stderr.splice(0, this.#stderr.length - KEPT_LINES);
    const trouble = isRetry && troubleIn(line);
    if (trouble === "signed out" || (trouble && ++this.#setbacks >= MOST_SETBACKS)) this.#finish({ failure: line });
  }
}
