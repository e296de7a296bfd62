// An MCP server that answers each method with what the JSON file named by its argument holds, however wrong that is.
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";

const answers = JSON.parse(readFileSync(process.argv[2], "utf8"));
for await (const line of createInterface({ input: process.stdin })) {
  const { id, method, params } = JSON.parse(line);
  const capabilities = { tools: {}, prompts: {} };
  const greeting = {
    protocolVersion: params?.protocolVersion,
    capabilities,
    serverInfo: { name: "odd", version: "1" },
  };
  const result = method === "initialize" ? greeting : answers[method];
  const answer = result ? { result } : { error: { code: -32601, message: "No such method" } };
  if (id !== undefined) console.log(JSON.stringify({ jsonrpc: "2.0", id, ...answer }));
}
