import type { JsonObject } from "../../base/json.ts";
import type { Environment } from "../../base/process/environment.ts";
import type { Effort } from "../../settings/models.ts";
import type { Usage } from "../usage.ts";

/** The name of the server that has the run's tools. Codex would merge one named `kitbag` with the person's entry. */
export const GATE = "gate";
export const TOKEN_VARIABLE = "KITBAG_GATE_TOKEN";
/** A call can wait for the person, or for another agent. Each has its own limit, so the CLI needs none. */
export const CALL_MS = 86_400_000;

/** One start of the CLI. */
export interface Launch {
  /** Empty but for what is written here, so that the CLI finds no project's settings. */
  folder: string;
  systemFile: string;
  gateUrl: string;
  task: string;
  session?: string;
  /** A name that is fit for a command line, though it may be another vendor's. */
  model?: string;
  effort?: Effort;
  mostReplies: number;
  /** Runs the CLI for an answer about itself. */
  query(args: string[]): Promise<string>;
}

export interface Plan {
  args: string[];
  env?: Environment;
  /** By their paths in the folder. */
  files?: Record<string, unknown>;
}

/** What a line of the CLI's output says. */
export interface News {
  session?: string;
  model?: string;
  /** The model's latest words, or with `isDelta` more of them. Empty when it has gone on to a call. */
  text?: string;
  isDelta?: boolean;
  /** A tool that does not pass the gate, which the CLI offers or has used. */
  ownTool?: string;
  usage?: Usage;
  /** Whether the usage is that of the whole session, earlier starts included. */
  isTotal?: boolean;
  replies?: number;
  /** The last word. */
  end?: "answered" | "out of turns" | { failure: string };
  /** A failure that the CLI will try again. */
  setback?: string;
}

/** All that Kitbag knows about running an agent on one CLI. */
export interface Runner {
  title: string;
  signIn: string;
  /** Whether the CLI cannot limit the model's replies, so that calls are counted in their place. */
  countsCalls?: boolean;
  /** Whether it would take `@path` for a file to attach. */
  attaches?: boolean;
  exitCodes?: Record<number, "signed out" | "out of turns">;
  plan(launch: Launch): Plan | Promise<Plan>;
  /** Makes a reader for the lines of one start. */
  reader(): (line: JsonObject) => News;
}

export function tokens(value: unknown): number {
  return typeof value === "number" ? value : 0;
}
