import { once } from "node:events";
import { createServer, type RequestListener, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { hostHeaderValidation, originValidation, toNodeHandler } from "@modelcontextprotocol/node";
import { createMcpHandler } from "@modelcontextprotocol/server";
import { codeOf, KitbagError, messageOf, UsageError } from "../shared/base/errors.ts";
import { LIMITS } from "../shared/base/limits.ts";
import { log } from "../shared/base/log.ts";
import { bearerValidation, refuse } from "../shared/mcp/bearer.ts";
import { watchForChanges } from "./changes.ts";
import { createConnection } from "./server.ts";
import type { Service } from "./service.ts";

const LOOPBACK_NAMES = ["localhost", "127.0.0.1", "[::1]"];

export interface HttpOptions {
  port: number;
  bind: string;
  token?: string;
  /** Names beside the loopback ones by which clients reach this server. */
  allowedHosts: string[];
}

/** Serves stateless Streamable HTTP until the process is stopped. */
export async function serveOverHttp(service: Service, { port, bind, token, allowedHosts }: HttpOptions): Promise<void> {
  const isLoopback = /^(?:localhost|127(?:\.\d+){3}|::1)$/.test(bind);
  if (!isLoopback && !token) {
    throw new UsageError(
      `--bind ${bind} would let other machines in. Set KITBAG_TOKEN to a secret, which clients send as a bearer token.`,
    );
  }
  const address = bind.includes(":") ? `[${bind}]` : bind;
  const names = [...LOOPBACK_NAMES, address, ...allowedHosts];
  const guards = [hostHeaderValidation(names), originValidation(names), ...(token ? [bearerValidation(token)] : [])];
  const handle = mcpEndpoint(service);
  const server = createServer((request, response) => {
    if (!guards.every((guard) => guard(request, response))) return;
    if (/^\/(?:mcp\/?)?(?:\?|$)/.test(request.url ?? "")) handle(request, response);
    else refuse(response, 404, "The MCP endpoint is /mcp.");
  });
  log.info(`Serving at http://${address}:${await listen(server, bind, port)}/mcp`);
  await once(server, "close");
}

/** Answers MCP requests that have passed the guards, and starts to follow the disk. */
export function mcpEndpoint(service: Service): RequestListener {
  const limits = { maxRequestBodySize: LIMITS.httpBody, onerror: (error: Error) => log.warn(error.message) };
  const handler = createMcpHandler(() => createConnection(service).server, limits);
  const handle = toNodeHandler(handler, limits);
  setImmediate(() => void watchForChanges(service, handler.notify));
  return (request, response) => void handle(request, response);
}

/** Resolves to the port. */
export async function listen(server: Server, bind: string, port: number): Promise<number> {
  await once(server.listen(port, bind), "listening").catch((error) => {
    const fix = codeOf(error) === "EADDRINUSE" ? "Choose another port." : "Check the address and the port.";
    throw new KitbagError(`Cannot listen on ${bind}:${port}: ${messageOf(error)}. ${fix}`);
  });
  return (server.address() as AddressInfo).port;
}
