import { pathToFileURL } from "node:url";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import type { Transport } from "@modelcontextprotocol/sdk/shared/transport.js";
import {
  type ElicitRequest,
  ElicitRequestSchema,
  type ElicitResult,
  ListRootsRequestSchema,
} from "@modelcontextprotocol/sdk/types.js";
import * as z from "zod";
import { codeOf, KitbagError, messageOf } from "../base/errors.ts";
import type { JsonObject } from "../base/json.ts";
import { fetchFor } from "../base/process/proxy.ts";
import { VERSION } from "../base/version.ts";
import { type ChildOptions, ChildTransport } from "./child-transport.ts";
import type { ServerConfig } from "./server-config.ts";

const INFO = { name: "kitbag", version: VERSION };
const START_MS = 30_000;
/** Results are read field by field, so that one odd item does not spoil the rest. */
const ANYTHING = z.looseObject({});

export interface ConnectOptions extends ChildOptions {
  signal?: AbortSignal;
  /** The way to a server that is open already. Nothing is then started. */
  transport?: Transport;
  /** Folders to offer as roots. */
  roots?: string[];
  onElicit?(request: ElicitRequest["params"]): Promise<ElicitResult>;
  onClose?(): void;
}

export interface RequestOptions {
  signal?: AbortSignal;
  timeout?: number;
  resetTimeoutOnProgress?: boolean;
}

/** A client that has reached its server, of either generation of the SDK. */
export interface Session {
  onclose?: () => void;
  fallbackNotificationHandler?: (notification: { method: string }) => Promise<void>;
  request(
    request: { method: string; params: JsonObject },
    schema: typeof ANYTHING,
    options?: RequestOptions,
  ): Promise<JsonObject>;
  getServerCapabilities(): { tools?: object; prompts?: object } | undefined;
  getInstructions(): string | undefined;
  close(): Promise<void>;
}

export function send(
  session: Session,
  method: string,
  params: JsonObject,
  options?: RequestOptions,
): Promise<JsonObject> {
  return session.request({ method, params }, ANYTHING, options);
}

/** Tries the handshake, then what the server's refusal points to: revision 2026-07-28, or the older HTTP+SSE. */
export async function openSession(config: ServerConfig, options: ConnectOptions): Promise<Session> {
  const isSse = "url" in config && config.type === "sse";
  try {
    return await withHandshake(options.transport ?? (await transportFor(config, options, isSse)), options);
  } catch (error) {
    if (!(error instanceof StartFailure) || !error.wasRefused || isSse) throw error;
    const others = [
      withoutHandshake,
      ...("url" in config ? [async () => withHandshake(await transportFor(config, options, true), options)] : []),
    ];
    for (const attempt of others) {
      const session = await attempt(config, options).catch(() => undefined);
      if (session) return session;
    }
    throw error;
  }
}

class StartFailure extends KitbagError {
  /** Whether the server is there, and said no. */
  readonly wasRefused: boolean;

  constructor(error: unknown, transport: object) {
    const said = transport instanceof ChildTransport ? transport.lastWords.trim() : "";
    super(`${mcpMessage(error)}.${said && ` It said: ${said}`}`);
    const code = error instanceof Error && "code" in error ? error.code : undefined;
    this.wasRefused = typeof code === "number" && !/Connection closed|timed out/.test(this.message);
  }
}

function capabilitiesFor({ onElicit, roots }: Partial<ConnectOptions>): Record<string, Record<string, never>> {
  return { ...(onElicit && { elicitation: {} }), ...(roots && { roots: {} }) };
}

function rootsResult(roots: string[]): { roots: { uri: string }[] } {
  return { roots: roots.map((root) => ({ uri: pathToFileURL(root).href })) };
}

async function withHandshake(transport: Transport, { onElicit, roots, signal }: ConnectOptions): Promise<Session> {
  const client = new Client(INFO, { capabilities: capabilitiesFor({ onElicit, roots }) });
  if (onElicit) client.setRequestHandler(ElicitRequestSchema, ({ params }) => onElicit(params));
  if (roots) client.setRequestHandler(ListRootsRequestSchema, () => rootsResult(roots));
  try {
    await client.connect(transport, { timeout: START_MS, signal });
    return client;
  } catch (error) {
    await transport.close();
    throw new StartFailure(error, transport);
  }
}

/** `@modelcontextprotocol/sdk` will never speak 2026-07-28, so such a server gets the newer client. */
async function withoutHandshake(config: ServerConfig, options: ConnectOptions): Promise<Session> {
  const modern = await import("@modelcontextprotocol/client");
  const { onElicit, roots } = options;
  const client = new modern.Client(INFO, {
    capabilities: capabilitiesFor(options),
    versionNegotiation: { mode: { pin: "2026-07-28" } },
  });
  // The two generations of the SDK declare the same shapes apart.
  if (onElicit)
    client.setRequestHandler(
      "elicitation/create",
      ({ params }) => onElicit(params as ElicitRequest["params"]) as never,
    );
  if (roots) client.setRequestHandler("roots/list", () => rootsResult(roots));
  const transport =
    "url" in config
      ? new modern.StreamableHTTPClientTransport(new URL(config.url), await httpOptions(config, options))
      : new ChildTransport(config, options);
  try {
    await client.connect(transport, { timeout: START_MS, signal: options.signal });
  } catch (error) {
    await transport.close();
    throw error;
  }
  // A server that cannot tell of changes is still of use.
  client.listen({ toolsListChanged: true, promptsListChanged: true }).catch(() => {});
  return client;
}

async function transportFor(config: ServerConfig, options: ConnectOptions, isSse: boolean): Promise<Transport> {
  if (!("url" in config)) return new ChildTransport(config, options);
  const Http = isSse
    ? (await import("@modelcontextprotocol/sdk/client/sse.js")).SSEClientTransport
    : (await import("@modelcontextprotocol/sdk/client/streamableHttp.js")).StreamableHTTPClientTransport;
  return new Http(new URL(config.url), await httpOptions(config, options));
}

async function httpOptions(
  { headers }: { headers: Record<string, string> },
  { env }: ConnectOptions,
): Promise<{ requestInit: RequestInit; fetch: typeof fetch }> {
  return { requestInit: { headers }, fetch: await fetchFor(env) };
}

/** An error's message without the SDK's prefix. */
export function mcpMessage(error: unknown): string {
  if (codeOf(error) === "401")
    return "It wants a login (status 401). Kitbag has no OAuth, so give it a token in the entry's `headers`";
  return messageOf(error).replace(/^(?:MCP error -?\d+: )+/, "");
}
