import type { ChildProcess } from "node:child_process";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { Transport } from "@modelcontextprotocol/sdk/shared/transport.js";
import type { JSONRPCMessage } from "@modelcontextprotocol/sdk/types.js";
import { parseObject } from "../base/json.ts";
import { LIMITS } from "../base/limits.ts";
import { type Environment, withVariables } from "../base/process/environment.ts";
import { killGroup, spawnGroup } from "../base/process/groups.ts";
import { readLines } from "./lines.ts";
import type { ProgramConfig } from "./server-config.ts";

const GRACE_MS = 1500;

export interface ChildOptions {
  cwd: string;
  env: Environment;
  /** Set last, so that the server's own entry cannot change them. */
  fixedEnv?: Environment;
  onStderr?(text: string): void;
}

/** Unlike the SDK's own, this child has a process group: Ctrl-C does not reach it, and none of it outlives us. */
export class ChildTransport implements Transport {
  onclose?: () => void;
  onerror?: (error: Error) => void;
  onmessage?: (message: JSONRPCMessage) => void;
  lastWords = "";
  #child: ChildProcess | undefined;

  constructor(
    private readonly config: ProgramConfig,
    private readonly options: ChildOptions,
  ) {}

  async start(): Promise<void> {
    const { config, options } = this;
    const child = spawnGroup(config.command, config.args, {
      cwd: config.cwd ?? options.cwd,
      env: withVariables(withVariables(options.env, config.env), options.fixedEnv ?? {}),
    });
    this.#child = child;
    const onLine = (line: Buffer): void => {
      const message = parseObject(line.toString());
      if (message) this.onmessage?.(message as JSONRPCMessage);
    };
    if (child.stdout)
      readLines(child.stdout, LIMITS.peerMessage, onLine, ({ id, error }) =>
        this.onmessage?.({ jsonrpc: "2.0", id, error }),
      );
    child.stdin?.on("error", () => {});
    child.stderr?.setEncoding("utf8").on("data", (text: string) => {
      this.lastWords = (this.lastWords + text).slice(-500);
      options.onStderr?.(text);
    });
    child.on("exit", () => killGroup(child)).on("close", () => this.onclose?.());
    await once(child, "spawn");
  }

  async send(message: JSONRPCMessage): Promise<void> {
    this.#child?.stdin?.write(`${JSON.stringify(message)}\n`);
  }

  async close(): Promise<void> {
    const child = this.#child;
    if (child?.pid === undefined || child.exitCode !== null || child.signalCode !== null) return;
    child.stdin?.end();
    await Promise.race([once(child, "exit"), sleep(GRACE_MS, undefined, { ref: false })]);
    killGroup(child);
  }
}
