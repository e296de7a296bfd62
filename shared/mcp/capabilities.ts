import { CLIENT_CAPABILITIES_META_KEY, type Server, type ServerContext } from "@modelcontextprotocol/server";
import { asObject, type JsonObject } from "../base/json.ts";

/** Whoever sent a request. */
export interface Client {
  server: Server;
  request: ServerContext["mcpReq"];
}

/** From 2026-07-28 on they come with each request, and before that once. */
export function capabilitiesOf({ server, request }: Client): JsonObject {
  return asObject(asObject(request.envelope)[CLIENT_CAPABILITIES_META_KEY] ?? server.getClientCapabilities());
}
