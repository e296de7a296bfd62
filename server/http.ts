import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { hostHeaderValidation, originValidation, toNodeHandler } from "@modelcontextprotocol/node";
import { createMcpHandler } from "@modelcontextprotocol/server";
import { codeOf, KitbagError, messageOf, UsageError } from "../shared/errors.ts";
import { LIMITS } from "../shared/limits.ts";
import { log } from "../shared/log.ts";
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
  const limits = { maxRequestBodySize: LIMITS.httpBody, onerror: (error: Error) => log.warn(error.message) };
  const handler = createMcpHandler(() => createConnection(service).server, limits);
  const handle = toNodeHandler(handler, limits);

  const server = createServer((request, response) => {
    if (!guards.every((guard) => guard(request, response))) return;
    if (/^\/(?:mcp\/?)?(?:\?|$)/.test(request.url ?? "")) void handle(request, response);
    else refuse(response, 404, "The MCP endpoint is /mcp.");
  });
  await once(server.listen(port, bind), "listening").catch((error) => {
    const fix = codeOf(error) === "EADDRINUSE" ? "Choose another port." : "Check --http and --bind.";
    throw new KitbagError(`Cannot listen on ${address}:${port}: ${messageOf(error)}. ${fix}`);
  });
  log.info(`Serving at http://${address}:${(server.address() as AddressInfo).port}/mcp`);
  void watchForChanges(service.kit, handler.notify);
  await once(server, "close");
}
