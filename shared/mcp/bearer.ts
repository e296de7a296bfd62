import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";

/** A check that answers for itself when a request lacks the token. */
export function bearerValidation(token: string): (request: IncomingMessage, response: ServerResponse) => boolean {
  return (request, response) => {
    const given = /^Bearer +(.+)$/i.exec(request.headers.authorization ?? "")?.[1] ?? "";
    if (isToken(given, token)) return true;
    refuse(response.setHeader("WWW-Authenticate", "Bearer"), 401, "Send the header Authorization: Bearer TOKEN.");
    return false;
  };
}

export function isToken(given: string, token: string): boolean {
  const digest = (text: string): Buffer => createHash("sha256").update(text).digest();
  return timingSafeEqual(digest(given), digest(token));
}

export function refuse(response: ServerResponse, status: number, message: string): void {
  response.writeHead(status, { "Content-Type": "application/json" });
  response.end(JSON.stringify({ jsonrpc: "2.0", id: null, error: { code: -32000, message } }));
}
