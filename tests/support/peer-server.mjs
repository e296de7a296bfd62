// Somebody else's MCP server, for Kitbag to connect to or to wrap. It speaks both protocol generations.
import { appendFileSync } from "node:fs";
import { inputRequired, Server } from "@modelcontextprotocol/server";
import { serveStdio } from "@modelcontextprotocol/server/stdio";

const text = (value) => ({ content: [{ type: "text", text: value }] });
const record = (line) => appendFileSync("peer.log", `${line}\n`);

serveStdio(
  () => {
    const capabilities = { tools: { listChanged: true }, prompts: { listChanged: true }, resources: {} };
    const server = new Server({ name: "peer", version: "1" }, { capabilities });
    const prompts = [{ name: "greet", arguments: [{ name: "who" }, { name: "how" }] }];
    const tools = {
      echo: ({ message }) => text(message),
      pid: () => text(String(process.pid)),
      fail: () => ({ ...text("It broke."), isError: true }),
      crash: () => process.exit(3),
      async grow() {
        prompts.push({ name: "later" });
        await server.sendPromptListChanged();
        return text("Grown.");
      },
      async wait(_, { notify, signal, _meta }) {
        await notify({ method: "notifications/progress", params: { progressToken: _meta.progressToken, progress: 1 } });
        await new Promise((resolve) => signal.addEventListener("abort", resolve));
        record("cancelled");
        return text("Cancelled.");
      },
      sample(_, { inputResponses }) {
        if (inputResponses?.story) return text(inputResponses.story.content.text);
        const params = {
          maxTokens: 100,
          messages: [{ role: "user", content: { type: "text", text: "Tell a story." } }],
        };
        return inputRequired({ inputRequests: { story: { method: "sampling/createMessage", params } } });
      },
    };
    server.setRequestHandler("tools/list", () => ({
      tools: Object.keys(tools).map((name) => ({ name, inputSchema: { type: "object" } })),
    }));
    server.setRequestHandler("tools/call", ({ params }, { mcpReq }) => {
      record(params.name);
      return tools[params.name](params.arguments, mcpReq);
    });
    server.setRequestHandler("prompts/list", () => ({ prompts }));
    server.setRequestHandler("prompts/get", ({ params: { arguments: given } }) => ({
      messages: [
        {
          role: "user",
          content: { type: "text", text: `Greet ${given.who ?? given.args}, ${given.how ?? "plainly"}` },
        },
      ],
    }));
    server.setRequestHandler("resources/list", () => ({ resources: [{ uri: "note://one", name: "one" }] }));
    server.setRequestHandler("resources/read", ({ params }) => ({
      contents: [{ uri: params.uri, text: "The first note." }],
    }));
    return server;
  },
  { legacy: process.argv.includes("--modern-only") ? "reject" : undefined },
);
