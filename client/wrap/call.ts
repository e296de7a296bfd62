import { randomUUID } from "node:crypto";
import { KitbagError } from "../../shared/base/errors.ts";
import { asObject, asString, type JsonObject } from "../../shared/base/json.ts";
import type { Guard } from "../../shared/hooks/guard.ts";
import { afterPrompt, afterTool, textIn, withoutOutputSchemas } from "../../shared/hooks/mcp-results.ts";
import { mcpToolName } from "../../shared/mcp/tool-name.ts";
import { addedText, type HookInput } from "../../shared/pipeline/hook.ts";
import { type Envelope, errorFor, type Peer, paramsOf, resultFor, withParams } from "./peer.ts";
import { asksForInput } from "./rounds.ts";
import { completeSample, SAMPLING } from "./sampling.ts";

/** What a call needs of the proxy. */
export interface Channel {
  serverName: string;
  guard: Guard;
  server: Peer;
  signal: AbortSignal;
  /** Sends the host a result that asks for input, and resolves to its retry. */
  askHost(response: Envelope): Promise<Envelope>;
}

/** Takes one request of the host through the hooks and the server, and returns the response for the host. */
export async function relayCall(channel: Channel, request: Envelope): Promise<Envelope> {
  const { guard, signal } = channel;
  const { method } = request.body;
  if (method === "tools/call") return relayToolCall(channel, request);
  const response = await exchange(channel, request, {});
  if (response.body.error) return reportFailure(guard, response, {});
  if (method === "prompts/get") return edited(response, (result) => afterPrompt(guard, result, signal));
  return method === "tools/list" && guard.has("post_tool") ? edited(response, withoutOutputSchemas) : response;
}

/** A response that is left as it is keeps its bytes. */
async function edited(
  response: Envelope,
  edit: (result: JsonObject) => JsonObject | Promise<JsonObject>,
): Promise<Envelope> {
  const result = asObject(response.body.result);
  try {
    const changed = await edit(result);
    return changed === result ? response : resultFor(response, changed);
  } catch (error) {
    if (error instanceof KitbagError) return errorFor(response, error.message, -32602);
    throw error;
  }
}

async function relayToolCall(channel: Channel, request: Envelope): Promise<Envelope> {
  const { guard, signal } = channel;
  const params = paramsOf(request);
  const toolName = mcpToolName(channel.serverName, String(params.name));
  const asked: HookInput = {
    toolName,
    toolArgs: asObject(params.arguments),
    toolUseId: String(request.body.id),
    signal,
  };
  // With no hook to wait for, the call keeps its place among the host's other messages.
  const before = guard.has("pre_tool") ? await guard.run("pre_tool", asked) : undefined;
  const refusal = guard.denial(toolName) ?? (before?.blocked && `A hook blocked this call: ${before.blockReason}`);
  if (refusal) {
    const isModern = "io.modelcontextprotocol/protocolVersion" in asObject(params._meta);
    return resultFor(request, {
      content: [{ type: "text", text: refusal }],
      isError: true,
      ...(isModern && { resultType: "complete" }),
    });
  }
  const call = { ...asked, toolArgs: before?.toolArgs ?? asked.toolArgs };
  const response = await exchange(
    channel,
    request,
    call.toolArgs === asked.toolArgs ? {} : { arguments: call.toolArgs },
  );
  if (response.body.error || asObject(response.body.result).isError) reportFailure(guard, response, call);
  const context = before ? addedText(before) : [];
  return response.body.error || (!guard.has("post_tool") && context.length === 0)
    ? response
    : edited(response, (result) => afterTool(guard, result, call, context));
}

/** Sends a request to the server, with `edits` to its parameters, and sees it through any rounds of input. */
async function exchange(channel: Channel, request: Envelope, edits: JsonObject): Promise<Envelope> {
  for (let current = request; ; ) {
    const response = await channel.server.request(
      Object.keys(edits).length > 0 ? withParams(current, edits) : current,
      channel.signal,
    );
    if (!asksForInput(response)) return response;
    current = await withWholeSamples(channel, asObject(response.body.result), await channel.askHost(response));
  }
}

/** Each continuation of a sampled answer is one more round with the host, which the server never sees. */
async function withWholeSamples(channel: Channel, asked: JsonObject, retry: Envelope): Promise<Envelope> {
  const inputResponses = { ...asObject(paramsOf(retry).inputResponses) };
  let [latest, isChanged] = [retry, false];
  const sample = async (params: JsonObject): Promise<JsonObject> => {
    const inputRequests = { continuation: { method: SAMPLING, params } };
    latest = await channel.askHost(
      resultFor(latest, { resultType: "input_required", inputRequests, requestState: randomUUID() }),
    );
    const result = asObject(asObject(paramsOf(latest).inputResponses).continuation);
    if (!result.content) throw new Error("It sent no completion.");
    return result;
  };
  for (const [key, wanted] of Object.entries(asObject(asked.inputRequests))) {
    const [{ method, params }, first] = [asObject(wanted), inputResponses[key]];
    if (method !== SAMPLING || first === undefined) continue;
    inputResponses[key] = await completeSample(
      channel.guard,
      asObject(params),
      asObject(first),
      sample,
      channel.signal,
    );
    isChanged ||= inputResponses[key] !== first;
  }
  return isChanged || latest !== retry
    ? withParams(latest, { inputResponses, requestState: asked.requestState })
    : retry;
}

/** `on_error` only reports, so the response does not wait for it. */
function reportFailure(guard: Guard, response: Envelope, call: HookInput): Envelope {
  const { error, result } = response.body;
  const message = asString(asObject(error).message) ?? textIn(asObject(result).content);
  void guard.run("on_error", { ...call, signal: undefined, error: new Error(message) });
  return response;
}
