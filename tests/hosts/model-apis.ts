import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";

/** Just enough of each host's model API: the events of a reply that is text, or one tool call. */
export const APIS = {
  anthropic(call) {
    const usage = { input_tokens: call?.tokens ?? 1, output_tokens: 1 };
    const [content_block, delta] = call
      ? [
          { type: "tool_use", id: `toolu_${call.id}`, name: call.name, input: {} },
          { type: "input_json_delta", partial_json: JSON.stringify(call.input) },
        ]
      : [
          { type: "text", text: "" },
          { type: "text_delta", text: "Done." },
        ];
    return [
      {
        type: "message_start",
        message: { id: `msg_${call?.id}`, type: "message", role: "assistant", model: "fake", content: [], usage },
      },
      { type: "content_block_start", index: 0, content_block },
      { type: "content_block_delta", index: 0, delta },
      { type: "content_block_stop", index: 0 },
      { type: "message_delta", delta: { stop_reason: call ? "tool_use" : "end_turn" }, usage },
      { type: "message_stop" },
    ];
  },
  gemini(call) {
    const part = call?.name ? { functionCall: { name: call.name, args: call.input } } : { text: call?.cut ?? "Done." };
    return [
      {
        candidates: [{ content: { role: "model", parts: [part] }, finishReason: call?.cut ? "MAX_TOKENS" : "STOP" }],
        usageMetadata: { promptTokenCount: call?.tokens ?? 1 },
      },
    ];
  },
  responses(call) {
    const item = call
      ? {
          type: "function_call",
          call_id: `call_${call.id}`,
          name: call.name,
          namespace: call.namespace,
          arguments: JSON.stringify(call.input),
        }
      : { type: "message", role: "assistant", content: [{ type: "output_text", text: "Done." }] };
    return [
      { type: "response.output_item.done", item },
      {
        type: "response.completed",
        response: {
          id: "response",
          usage: { input_tokens: call?.tokens ?? 1, output_tokens: 1, total_tokens: call?.tokens ?? 1 },
        },
      },
    ];
  },
};

/** A model on loopback that makes these calls, one for each request that holds the mark or passes that test, and then says "Done." */
export async function startModel(world, eventsOf, calls, mark = "search_memory") {
  const [requests, times] = [[], []];
  const server = createServer(async (request, response) => {
    const body = await text(request);
    // A host that compacts asks for a summary, with or without its tools.
    const isForSummary = /(?:create|provide) a detailed summary|CONTEXT CHECKPOINT COMPACTION/i.test(
      body
        .slice(-60_000)
        .split(/"role":"user"/)
        .at(-1),
    );
    const isAside = isForSummary || request.url.endsWith(":generateContent");
    const counts = !isAside && (typeof mark === "string" ? body.includes(mark) : mark(body));
    const call = counts ? calls[requests.push(body) - 1] : undefined;
    if (counts) times.push(Date.now());
    // On its default model, Gemini CLI first asks a small one how hard the task is. It asks for a summary in this way too.
    if (request.url.endsWith(":generateContent")) {
      const isForSnapshot = body.includes("state_snapshot");
      const [reply] = eventsOf({
        cut: isForSnapshot
          ? "<state_snapshot>Done.</state_snapshot>"
          : '{"complexity_reasoning": "", "complexity_score": 90}',
      });
      reply.candidates[0].finishReason = "STOP";
      return response.writeHead(200, { "content-type": "application/json" }).end(JSON.stringify(reply));
    }
    if (call?.status)
      return response
        .writeHead(call.status, { "content-type": "application/json" })
        .end(JSON.stringify({ error: { code: call.status, message: call.message } }));
    if (call?.hangs) return;
    response.writeHead(200, { "content-type": "text/event-stream" });
    for (const event of eventsOf(call && { ...call, id: requests.length })) {
      response.write(`${event.type ? `event: ${event.type}\n` : ""}data: ${JSON.stringify(event)}\n\n`);
    }
    response.end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  world.cleanups.push(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, requests, times };
}

/** The names of the tools in a request, in any of the APIs, with those that a host only announces. */
export function toolsIn(body) {
  const { tools = [], input = [] } = JSON.parse(body);
  const named = (tool) => {
    const inner = tool.functionDeclarations ?? (tool.name?.includes("kitbag") ? undefined : tool.tools);
    // Codex describes most of its tools inside the one that runs scripts.
    const nested = tool.name === "exec" ? (tool.description.match(/(?<=^### `?)\w+/gm) ?? []) : [];
    return inner ? inner.flatMap(named) : [tool.name ?? tool.type, ...nested];
  };
  const deferred = /deferred tools are now available.*?:\\n((?:[\w-]+(?:\\n)?)+)/.exec(body)?.[1].split("\\n") ?? [];
  return [...[...tools, ...input.flatMap((item) => item.tools ?? [])].flatMap(named), ...deferred.filter(Boolean)];
}
