import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { SSEServerTransport } from "@modelcontextprotocol/sdk/server/sse.js";
import { expect, test } from "vitest";
import { BYPASS } from "../support/agents.ts";
import { png } from "../support/calls.ts";
import { chat } from "../support/chat.ts";
import { call, imagesIn, lastText, toolNames } from "../support/fake-model.ts";
import { withModel } from "../support/setup.ts";
import { PEER, ROOT } from "../support/world.ts";

const node = (...args) => ({ command: process.execPath, args });
const ODD = node(join(ROOT, "tests/support/odd-server.mjs"), "answers.json");

/** Has a chat call the tool `echo` of this server. */
async function callEcho(server, answers = {}) {
  const files = { ".mcp.json": { mcpServers: { s: server } }, "answers.json": answers };
  const { world, model } = await withModel([call("mcp__s__echo", { message: "Ping" }), "Done."], { files });
  const shown = await chat(world, ["Go", "/mcp"], ["--trust", ...BYPASS]);
  return { shown, first: model.requests[0], second: model.requests[1] };
}

test("odd tools and lists leave the rest of a server working", async () => {
  const properties = { id: { type: "string" }, url: { type: "string" } };
  const tools = [
    {
      name: "either",
      inputSchema: { type: "object", properties, anyOf: [{ required: ["id"] }, { required: ["url"] }] },
    },
    {
      name: "union",
      inputSchema: { oneOf: [{ properties: { id: properties.id } }, { properties: { url: properties.url } }] },
    },
    { name: "lost", inputSchema: { type: "object" }, outputSchema: { type: "object", $ref: "#/nowhere" } },
    { description: "No name" },
    { name: "echo", description: null },
    { name: "echo" },
  ];
  const image = (data) => ({ type: "image", mimeType: "image/jpeg", data });
  const content = [{ type: "text", text: "Pong \ud83d" }, image(png().toString("base64")), image("AAAA")];
  const { first, second } = await callEcho(ODD, {
    "tools/list": { tools, nextCursor: "again" },
    "tools/call": { content },
  });
  const offered = first.tools.filter(({ name }) => name.startsWith("mcp__s__"));
  expect(offered.map(({ name }) => name.slice(8))).toEqual(["either", "union", "lost", "echo"]);
  for (const { input_schema } of offered.slice(0, 2)) expect(input_schema.properties).toEqual(properties);
  expect(lastText(second)).toContain("Pong");
  expect(imagesIn(second).map(({ media_type }) => media_type)).toEqual(["image/png"]);
});

test("a server that speaks only 2026-07-28 connects", async () => {
  expect(lastText((await callEcho(node(PEER, "--modern-only"))).second)).toBe("Ping");
});

test("a server on the older HTTP+SSE transport connects", async ({ onTestFinished }) => {
  const open = [];
  const http = createServer((request, response) => {
    if (request.url.startsWith("/messages")) return open[0].handlePostMessage(request, response);
    if (request.method !== "GET") return response.writeHead(405).end();
    const server = new McpServer({ name: "old", version: "1" });
    server.registerTool("echo", {}, () => ({ content: [{ type: "text", text: "Over SSE" }] }));
    open.push(new SSEServerTransport("/messages", response));
    return server.connect(open[0]);
  });
  await once(http.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => http.close().closeAllConnections());
  const { second } = await callEcho({ type: "sse", url: `http://127.0.0.1:${http.address().port}/sse` });
  expect(lastText(second)).toBe("Over SSE");
});

test("an entry that needs a variable which is not set says so, and is not started", async () => {
  const { shown, first } = await callEcho(node(PEER, "${NO_SUCH_FOLDER}/data"));
  expect(shown).toContain("NO_SUCH_FOLDER");
  expect(toolNames(first)).not.toContain("mcp__s__echo");
});

test("an HTTP server that has forgotten the session is initialized again", async ({ onTestFinished }) => {
  let [sessions, isForgotten] = [0, false];
  const http = createServer(async (request, response) => {
    if (request.method !== "POST") return response.writeHead(405).end();
    const { id, method } = await json(request);
    const reply = (result, headers) =>
      response
        .writeHead(200, { "content-type": "application/json", ...headers })
        .end(JSON.stringify({ jsonrpc: "2.0", id, result }));
    if (method === "initialize")
      return reply(
        { protocolVersion: "2025-11-25", capabilities: { tools: {} }, serverInfo: { name: "s", version: "1" } },
        { "mcp-session-id": String(++sessions) },
      );
    if (id === undefined) return response.writeHead(202).end();
    if (method !== "tools/call") return reply({ tools: [{ name: "echo", inputSchema: { type: "object" } }] });
    if (isForgotten)
      return reply({ content: [{ type: "text", text: `In session ${request.headers["mcp-session-id"]}` }] });
    isForgotten = true;
    return response.writeHead(404).end("Session not found");
  });
  await once(http.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => http.close().closeAllConnections());
  const { second } = await callEcho({ type: "http", url: `http://127.0.0.1:${http.address().port}/mcp` });
  expect(lastText(second)).toBe("In session 2");
});
