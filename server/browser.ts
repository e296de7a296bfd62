import { createHash, randomBytes } from "node:crypto";
import { createServer, type ServerResponse } from "node:http";
import { bearerValidation, isToken, refuse } from "../shared/mcp/bearer.ts";
import { listen, mcpEndpoint } from "./http.ts";
import { pageHtml } from "./page/document.ts";
import type { Service } from "./service.ts";

/** Serves the page, and MCP for it, on loopback. Resolves to the address, whose token is the only way in. */
export async function serveToBrowser(service: Service, wantedPort: number): Promise<string> {
  const token = randomBytes(24).toString("base64url");
  const html = pageHtml(service.kit.settings);
  const [hasToken, handle] = [bearerValidation(token), mcpEndpoint(service)];
  const server = createServer();
  const port = await listen(server, "127.0.0.1", wantedPort);
  const hosts = ["127.0.0.1", "localhost"].map((name) => new URL(`http://${name}:${port}`).host);
  server.on("request", (request, response) => {
    const { host = "", origin = `http://${host}` } = request.headers;
    const [path, query] = (request.url ?? "").split("?");
    // Another port of this machine is another site.
    if (!hosts.includes(host) || origin !== `http://${host}`)
      return refuse(response, 403, "This is for Kitbag's own page.");
    if (path === "/" && isToken(new URLSearchParams(query).get("token") ?? "", token)) return sendPage(response, html);
    if (path === "/") return refuse(response, 401, "Open the whole address that kitbag ui printed, with its token.");
    if (!hasToken(request, response)) return;
    return path === "/mcp" ? handle(request, response) : refuse(response, 404, "There is nothing at this address.");
  });
  return `http://127.0.0.1:${port}/?token=${token}`;
}

function sendPage(response: ServerResponse, html: string): void {
  const script = html.slice(html.indexOf("<script>") + "<script>".length, html.lastIndexOf("</script>"));
  const hash = createHash("sha256").update(script).digest("base64");
  response.writeHead(200, {
    "Content-Type": "text/html; charset=utf-8",
    "Content-Security-Policy": `default-src 'none'; script-src 'sha256-${hash}'; style-src 'unsafe-inline'; img-src data:; connect-src 'self'; frame-ancestors 'none'`,
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
  });
  response.end(html);
}
