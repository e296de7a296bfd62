import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";

type ScriptedReply = { text: string; isCut?: true } | { read: string };

const SCRIPT: ScriptedReply[] = [
  { read: "data/customers.csv" },
  { read: "src/cart.js" },
  { text: "Discounts are applied in src/cart.js:6, where total() looks up the", isCut: true },
  { text: " code and rounds once. I was not allowed to read the customers' data." },
];

/** Stands in for a model when none is set up. It speaks the Messages API on loopback, so the agent's own code is the real one. */
export async function startScriptedModel(): Promise<{ url: string; close(): void }> {
  const replies = [...SCRIPT];
  const server = createServer((request, response) => {
    const reply = replies.shift() ?? { text: "Done." };
    const id = `scripted_${replies.length}`;
    const [start, delta, stop_reason] =
      "read" in reply
        ? [
            { type: "tool_use", id, name: "Read", input: {} },
            { type: "input_json_delta", partial_json: JSON.stringify({ file_path: reply.read }) },
            "tool_use",
          ]
        : [
            { type: "text", text: "" },
            { type: "text_delta", text: reply.text },
            reply.isCut ? "max_tokens" : "end_turn",
          ];
    const usage = { input_tokens: 0, output_tokens: 0 };
    const events = [
      {
        type: "message_start",
        message: { id, type: "message", role: "assistant", model: "scripted", content: [], usage },
      },
      { type: "content_block_start", index: 0, content_block: start },
      { type: "content_block_delta", index: 0, delta },
      { type: "content_block_stop", index: 0 },
      { type: "message_delta", delta: { stop_reason }, usage },
      { type: "message_stop" },
    ];
    request.resume().on("end", () => {
      response.writeHead(200, { "content-type": "text/event-stream" });
      response.end(events.map((event) => `event: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`).join(""));
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () => server.close().closeAllConnections(),
  };
}
