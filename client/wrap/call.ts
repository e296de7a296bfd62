import { randomUUID } from "node:crypto";
import { KitbagError } from "../../shared/base/errors.ts";
import { asList, asObject, asString, type JsonObject } from "../../shared/base/json.ts";
import { beforeCall, type Gate, hookInputOf, isWideOpen } from "../../shared/gate/gate.ts";
import { fireHooks } from "../../shared/gate/hook-scope.ts";
import { serverCall } from "../../shared/gate/server-call.ts";
import { listedUnder, refusalResult, reviewedPrompt, reviewedResult } from "../../shared/mcp/gated-results.ts";
import { mcpToolName } from "../../shared/permissions/known-tools.ts";
import { namesTool } from "../../shared/permissions/rule.ts";
import type { HookInput } from "../../shared/pipeline/hook.ts";
import { resultText } from "../../shared/pipeline/tool-response.ts";
import { type Envelope, errorFor, type Peer, paramsOf, resultFor, withParams } from "./peer.ts";
import { asksForInput } from "./rounds.ts";
import { completeSample, SAMPLING } from "./sampling.ts";

/** What a call needs of the proxy. */
export interface Channel {
  serverName: string;
  gate: Gate;
  server: Peer;
  signal: AbortSignal;
  /** Sends the host a result that asks for input, and resolves to its retry. */
  askHost(response: Envelope): Promise<Envelope>;
}

/** Takes one request of the host through the hooks and the server, and returns the response for the host. */
export async function relayCall(channel: Channel, request: Envelope): Promise<Envelope> {
  const { gate } = channel;
  const { method } = request.body;
  if (method === "tools/call") return relayToolCall(channel, request);
  // A rule that names the whole server covers its prompts and resources too.
  const denial = gate.policy.deny.find(
    (rule) => !rule.specifier && namesTool(rule, mcpToolName(channel.serverName, "")),
  );
  if (denial && method !== "tools/list")
    return errorFor(request, `The server ${channel.serverName} is denied by the rule ${denial.text}.`, -32602);
  const response = await exchange(channel, request, {});
  if (response.body.error) return reportFailure(gate, response, {});
  if (method === "prompts/get") return edited(response, (result) => reviewedPrompt(gate, result));
  if (method !== "tools/list" || gate.hooks.at("post_tool").length === 0) return response;
  return edited(response, (result) => ({ ...result, tools: listedUnder(gate, asList(result.tools).map(asObject)) }));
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
  const { gate } = channel;
  const params = paramsOf(request);
  const asked = {
    ...serverCall(channel.serverName, String(params.name), asObject(params.arguments)),
    id: String(request.body.id),
  };
  // With nothing to wait for, the call keeps its place among the host's other messages.
  const admission = isWideOpen(gate) ? undefined : await beforeCall(gate, asked);
  if (admission?.kind === "refuse") {
    const isModern = "io.modelcontextprotocol/protocolVersion" in asObject(params._meta);
    return resultFor(request, { ...refusalResult(admission), ...(isModern && { resultType: "complete" }) });
  }
  const { input = asked.input, context = [] } = admission ?? {};
  const call = { ...asked, input };
  const response = await exchange(channel, request, input === asked.input ? {} : { arguments: input });
  if (response.body.error || asObject(response.body.result).isError) reportFailure(gate, response, hookInputOf(call));
  return response.body.error || (gate.hooks.at("post_tool").length === 0 && context.length === 0)
    ? response
    : edited(response, (result) => reviewedResult(gate, call, result, { context }));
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
    inputResponses[key] = await completeSample(channel.gate, asObject(params), asObject(first), sample);
    isChanged ||= inputResponses[key] !== first;
  }
  return isChanged || latest !== retry
    ? withParams(latest, { inputResponses, requestState: asked.requestState })
    : retry;
}

/** `on_error` only reports, so the response does not wait for it. */
function reportFailure(gate: Gate, response: Envelope, call: HookInput): Envelope {
  const { error, result } = response.body;
  const message = asString(asObject(error).message) ?? resultText(result);
  void fireHooks(gate, "on_error", { ...call, signal: undefined, error: new Error(message) });
  return response;
}
