import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";

/**
 * The Messages API on loopback, refusing what the real one refuses.
 * The script is a list of replies, whose last repeats, or a function of the request and its number.
 * A reply is text, or `{ text, calls, blocks, thinking, thinks, stop, details, tokens, counted, delay, status, message, breaks, hangs }`.
 * With `thinks` it needs so many tokens of thought first, which count towards the cap and come as an empty block.
 * With `thinksByDefault` every reply begins with such a block, as a current model's does.
 * `routes` holds what a local server answers beside the Messages API.
 */
export async function startFakeModel(world, script, { isStrict = true, thinksByDefault = false, routes = {} } = {}) {
  const model = { requests: [], violations: [], active: 0, mostActive: 0, abandoned: 0 };
  const paused = new Set();
  const server = createServer(async (request, response) => {
    if (!request.url.startsWith("/v1/messages"))
      return response.writeHead(routes[request.url] ? 200 : 404).end(JSON.stringify(routes[request.url] ?? {}));
    const body = await json(request);
    const index = model.requests.push(Object.defineProperty(body, "headers", { value: request.headers })) - 1;
    const violation = isStrict && violationIn(body, paused);
    if (violation) model.violations.push(violation);
    model.mostActive = Math.max(model.mostActive, ++model.active);
    response.on("close", () => {
      model.active--;
      if (!response.writableEnded) model.abandoned++;
    });
    const planned =
      typeof script === "function" ? await script(body, index) : script[Math.min(index, script.length - 1)];
    const reply = violation
      ? { status: 400, message: violation }
      : typeof planned === "string"
        ? { text: planned }
        : planned;
    if (reply.stop === "pause_turn") paused.add(reply.text);
    if (reply.delay) await sleep(reply.delay);
    const thinks = reply.thinks ?? (thinksByDefault ? 1 : 0);
    const thought = thinks > body.max_tokens ? { stop: "max_tokens", tokens: body.max_tokens } : reply;
    respond(response, { ...(thinks > 0 && { thinking: "" }), ...thought }, body, index);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  world.cleanups.push(() => server.close().closeAllConnections());
  Object.assign(world.env, {
    ANTHROPIC_API_KEY: "dummy-key",
    ANTHROPIC_BASE_URL: `http://127.0.0.1:${server.address().port}`,
  });
  return model;
}

export const call = (name, input) => ({ calls: [[name, input]] });

/** All the text of a request's last message, tool results included. */
export function lastText({ messages }) {
  return blocksText(messages.at(-1).content);
}

export function results({ messages }) {
  return messages
    .at(-1)
    .content.filter(({ type }) => type === "tool_result")
    .map((block) => ({ text: blocksText(block.content), isError: block.is_error === true }));
}

export const toolNames = ({ tools = [] }) => tools.map(({ name }) => name);
export const systemText = ({ system = [] }) => blocksText(system);

const IMAGE_STARTS = { "image/png": "iVBORw0KGg", "image/jpeg": "/9j/", "image/gif": "R0lGOD", "image/webp": "UklGR" };

export function imagesIn({ messages }) {
  const blocks = messages.flatMap(({ content }) => content).flatMap((block) => block.content ?? block);
  return blocks.filter(({ type }) => type === "image").map(({ source }) => source);
}

function blocksText(content) {
  return typeof content === "string"
    ? content
    : content.map((block) => block.text ?? blocksText(block.content ?? "")).join("\n");
}

/** A thinking block's signature covers all that came before it, as the real one's does. */
function signatureOf({ model, system, tools }, messages) {
  const prefix = JSON.stringify([model, system, tools, messages], (key, value) =>
    key === "cache_control" ? undefined : value,
  );
  return createHash("sha256").update(prefix).digest("hex");
}

function violationIn(body, paused) {
  const { messages } = body;
  if (!body.stream) return "not streamed";
  if ("thinking" in body || "temperature" in body) return "thinking or temperature was sent";
  if (toolNames(body).some((name) => !/^[a-zA-Z0-9_-]{1,64}$/.test(name))) return "bad tool name";
  if (new Set(toolNames(body)).size < toolNames(body).length) return "duplicate tool name";
  const combining = body.tools?.find(({ input_schema = {} }) =>
    ["anyOf", "oneOf", "allOf"].some((key) => key in input_schema),
  );
  if (combining) return "input_schema does not support oneOf, allOf, or anyOf at the top level";
  if (/(?<!\\)\\ud[89a-f]/.test(JSON.stringify(body))) return "no low surrogate in string";
  if (
    imagesIn(body).some(
      ({ media_type, data }) => !data.startsWith(IMAGE_STARTS[media_type]) || data.length > 5 * 2 ** 20,
    )
  )
    return "bad image";
  if (JSON.stringify(body).split('"cache_control"').length > 5) return "over four cache points";
  if (messages.at(-1).role !== "user" && !paused.has(lastText(body))) return "prefill";
  for (const [index, { content }] of messages.entries()) {
    if (content.length === 0 || content.some(({ type, text }) => type === "text" && text.trim() === ""))
      return "empty text";
    const asked = (messages[index - 1]?.content ?? []).filter(({ type }) => type === "tool_use").map(({ id }) => id);
    const answered = content.filter(({ type }) => type === "tool_result").map((block) => block.tool_use_id);
    if (String(asked) !== String(answered)) return "tool calls and results do not match";
    if (content.slice(0, answered.length).some(({ type }) => type !== "tool_result"))
      return "tool results must come first";
    const thinking = content.find(({ type }) => type === "thinking");
    if (thinking && body.model.includes("claude") && thinking.signature !== signatureOf(body, messages.slice(0, index)))
      return "changed prefix";
  }
  return undefined;
}

function respond(response, reply, body, index) {
  if (reply.status) {
    response.writeHead(reply.status, { "content-type": "application/json", "retry-after-ms": "5" });
    response.end(
      JSON.stringify({ type: "error", error: { type: "api_error", message: reply.message ?? "Planned failure" } }),
    );
    return;
  }
  response.writeHead(200, { "content-type": "text/event-stream" });
  const send = (type, fields) => response.write(`event: ${type}\ndata: ${JSON.stringify({ type, ...fields })}\n\n`);
  const usage = {
    input_tokens: reply.counted ?? 10,
    output_tokens: 0,
    cache_read_input_tokens: 3,
    cache_creation_input_tokens: 2,
  };
  send("message_start", {
    message: {
      id: `msg_${index}`,
      type: "message",
      role: "assistant",
      model: body.model,
      content: [],
      stop_reason: null,
      usage,
    },
  });
  let blocks = 0;
  const block = (start, deltas) => {
    send("content_block_start", { index: blocks, content_block: start });
    for (const delta of deltas) send("content_block_delta", { index: blocks, delta });
    send("content_block_stop", { index: blocks++ });
  };
  if (reply.thinking !== undefined) {
    // Local servers sign nothing.
    const signature = body.model.includes("claude") ? signatureOf(body, body.messages) : "";
    block({ type: "thinking", thinking: "", signature: "" }, [
      { type: "thinking_delta", thinking: reply.thinking },
      { type: "signature_delta", signature },
    ]);
  }
  for (const whole of reply.blocks ?? []) block(whole, []);
  if (reply.text !== undefined)
    block(
      { type: "text", text: "" },
      (reply.text.match(/.{1,17}/gs) ?? []).map((text) => ({ type: "text_delta", text })),
    );
  for (const [at, [name, input]] of (reply.calls ?? []).entries()) {
    const whole = JSON.stringify(input);
    const partial_json = reply.stop === "max_tokens" ? whole.slice(0, -4) : whole;
    block({ type: "tool_use", id: `toolu_${index}_${at}`, name, input: {} }, [
      { type: "input_json_delta", partial_json },
    ]);
  }
  if (reply.hangs) return;
  if (reply.breaks === "socket") return void response.write("", () => response.destroy());
  if (reply.breaks === "overloaded") {
    send("error", { error: { type: "overloaded_error", message: "Overloaded" } });
  } else if (!reply.breaks) {
    const stop_reason = "stop" in reply ? reply.stop : reply.calls ? "tool_use" : "end_turn";
    send("message_delta", {
      delta: { stop_reason, stop_details: reply.details },
      usage: { output_tokens: reply.tokens ?? Math.ceil((reply.text?.length ?? 20) / 4) },
    });
    send("message_stop", {});
  }
  response.end();
}
