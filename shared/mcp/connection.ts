import type { ChildProcess } from "node:child_process";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import type { Transport } from "@modelcontextprotocol/sdk/shared/transport.js";
import {
  type ElicitRequest,
  ElicitRequestSchema,
  type ElicitResult,
  type JSONRPCMessage,
  ListRootsRequestSchema,
  type Prompt,
  PromptListChangedNotificationSchema,
  type Tool,
  ToolListChangedNotificationSchema,
} from "@modelcontextprotocol/sdk/types.js";
import { KitbagError, messageOf } from "../errors.ts";
import { parseObject } from "../json.ts";
import { LIMITS } from "../limits.ts";
import type { Environment } from "../process/environment.ts";
import { withVariables } from "../process/environment.ts";
import { killGroup, spawnGroup } from "../process/groups.ts";
import { VERSION } from "../version.ts";
import { readLines } from "./lines.ts";
import type { ProgramConfig, ServerConfig } from "./server-config.ts";

export type {
  CallToolResult,
  ContentBlock,
  Prompt,
  Tool as McpTool,
} from "@modelcontextprotocol/sdk/types.js";

const START_MS = 30_000;
const GRACE_MS = 1500;
/** The SDK's own minute is too short for a tool that does real work. */
export const PATIENT = { timeout: 30 * 60_000, resetTimeoutOnProgress: true };

export interface ConnectOptions {
  cwd: string;
  env: Environment;
  /** Set last, so that the server's own entry cannot change them. */
  fixedEnv?: Environment;
  signal?: AbortSignal;
  /** Folders to offer as roots. */
  roots?: string[];
  onElicit?(request: ElicitRequest["params"]): Promise<ElicitResult>;
  onStderr?(text: string): void;
  onClose?(): void;
}

/** An MCP server that Kitbag is a client of, with its lists kept current. */
export class Connection {
  readonly client: Client;
  tools: Tool[] = [];
  prompts: Prompt[] = [];

  private constructor(
    readonly name: string,
    { onElicit, roots }: ConnectOptions,
  ) {
    this.client = new Client(
      { name: "kitbag", version: VERSION },
      { capabilities: { ...(onElicit && { elicitation: {} }), ...(roots && { roots: {} }) } },
    );
    if (roots)
      this.client.setRequestHandler(ListRootsRequestSchema, () => ({
        roots: roots.map((root) => ({ uri: pathToFileURL(root).href })),
      }));
    if (onElicit) this.client.setRequestHandler(ElicitRequestSchema, ({ params }) => onElicit(params));
    this.client.setNotificationHandler(ToolListChangedNotificationSchema, () => this.#listTools());
    this.client.setNotificationHandler(PromptListChangedNotificationSchema, () => this.#listPrompts());
  }

  static async open(name: string, config: ServerConfig, options: ConnectOptions): Promise<Connection> {
    const connection = new Connection(name, options);
    const transport = "url" in config ? await httpTransport(config) : new ChildTransport(config, options);
    try {
      await connection.client.connect(transport, { timeout: START_MS, signal: options.signal });
      await Promise.all([connection.#listTools(), connection.#listPrompts()]);
    } catch (error) {
      await transport.close();
      const said = transport instanceof ChildTransport ? transport.lastWords.trim() : "";
      throw new KitbagError(`${mcpMessage(error)}.${said && ` It said: ${said}`}`);
    }
    connection.client.onclose = options.onClose;
    return connection;
  }

  close(): Promise<void> {
    this.client.onclose = undefined;
    return this.client.close();
  }

  async #listTools(): Promise<void> {
    if (this.client.getServerCapabilities()?.tools)
      this.tools = (await allPages((params) => this.client.listTools(params))).flatMap(({ tools }) => tools);
  }

  async #listPrompts(): Promise<void> {
    if (this.client.getServerCapabilities()?.prompts)
      this.prompts = (await allPages((params) => this.client.listPrompts(params))).flatMap(({ prompts }) => prompts);
  }
}

/** Every page of a list. A cursor that comes twice ends it. */
export async function allPages<Page extends { nextCursor?: string }>(
  list: (params: { cursor?: string }) => Promise<Page>,
): Promise<Page[]> {
  const pages = new Map<string | undefined, Page>();
  for (let cursor: string | undefined; !pages.has(cursor); cursor = pages.get(cursor)?.nextCursor)
    pages.set(cursor, await list({ cursor }));
  return [...pages.values()];
}

/** An error's message without the SDK's prefix. */
export function mcpMessage(error: unknown): string {
  return messageOf(error).replace(/^(?:MCP error -?\d+: )+/, "");
}

async function httpTransport({ url, headers }: Extract<ServerConfig, { url: string }>): Promise<Transport> {
  const { StreamableHTTPClientTransport } = await import("@modelcontextprotocol/sdk/client/streamableHttp.js");
  return new StreamableHTTPClientTransport(new URL(url), { requestInit: { headers } });
}

/** Unlike the SDK's own, this child has a process group: Ctrl-C does not reach it, and none of it outlives us. */
class ChildTransport implements Transport {
  onclose?: () => void;
  onerror?: (error: Error) => void;
  onmessage?: (message: JSONRPCMessage) => void;
  lastWords = "";
  #child: ChildProcess | undefined;

  constructor(
    private readonly config: ProgramConfig,
    private readonly options: ConnectOptions,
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
