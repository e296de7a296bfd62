import { StringDecoder } from "node:string_decoder";
import { KitbagError, messageOf } from "../errors.ts";
import type { RunResult } from "./run.ts";

const MOST_RUNNING = 20;
const UNREAD_CHARACTERS = 30_000;

type Start = (options: { signal: AbortSignal; onOutput(chunk: Buffer): void }) => Promise<RunResult>;

/** A command that runs on in the background. Of its output, only the newest that nobody has read is kept. */
export class Job {
  status = "running";
  readonly ended: Promise<void>;
  readonly #controller = new AbortController();
  #unread = "";
  #dropped = 0;

  constructor(start: Start) {
    const { signal } = this.#controller;
    const decoder = new StringDecoder();
    this.ended = start({ signal, onOutput: (chunk) => this.#add(decoder.write(chunk)) })
      .then(
        ({ code, stopped }) =>
          stopped ? "killed at its timeout" : code === null ? "killed" : `completed, exit code ${code}`,
        (error) => (signal.aborted ? "killed" : `failed: ${messageOf(error)}`),
      )
      .then((status) => {
        this.status = status;
      });
  }

  get isRunning(): boolean {
    return this.status === "running";
  }

  /** The output since the last time. */
  take(): string {
    const text = (this.#dropped > 0 ? `[${this.#dropped} characters were dropped.]\n` : "") + this.#unread;
    [this.#unread, this.#dropped] = ["", 0];
    return text;
  }

  /** Also ends whatever the command itself left running. */
  kill(): Promise<void> {
    this.#controller.abort();
    return this.ended;
  }

  #add(text: string): void {
    const all = this.#unread + text;
    this.#unread = all.slice(-UNREAD_CHARACTERS);
    this.#dropped += all.length - this.#unread.length;
  }
}

/** The background commands of one conversation or run. */
export class Jobs {
  readonly #jobs = new Map<string, Job>();

  get isEmpty(): boolean {
    return this.#jobs.size === 0;
  }

  get running(): number {
    return [...this.#jobs.values()].filter(({ isRunning }) => isRunning).length;
  }

  /** Returns the job's id. */
  start(start: Start): string {
    if (this.running >= MOST_RUNNING)
      throw new KitbagError(`${MOST_RUNNING} commands are running in the background. End one with KillShell first.`);
    const id = `bash_${this.#jobs.size + 1}`;
    this.#jobs.set(id, new Job(start));
    return id;
  }

  get(id: string): Job {
    const job = this.#jobs.get(id);
    if (job) return job;
    const known = this.isEmpty ? "None was started in this run" : `The ids are ${[...this.#jobs.keys()].join(", ")}`;
    throw new KitbagError(`There is no background command with the id "${id}". ${known}.`);
  }

  async close(): Promise<void> {
    await Promise.all([...this.#jobs.values()].map((job) => job.kill()));
  }
}
