import type { CallToolResult } from "@modelcontextprotocol/server";
import type { JsonObject } from "../shared/base/json.ts";
import { beforeCall, type Call, type Gate } from "../shared/gate/gate.ts";
import { serverCall } from "../shared/gate/server-call.ts";
import { refusalResult, reviewedResult } from "../shared/mcp/gated-results.ts";
import { toMcpResult } from "../shared/mcp/serve-tools.ts";
import type { Access } from "../shared/permissions/access.ts";
import { KITBAG } from "../shared/permissions/known-tools.ts";
import { CALL_FORMS } from "../shared/tools/call-forms.ts";
import type { Tool, ToolOutput } from "../shared/tools/tool.ts";
import { PausedCalls } from "./agents/open-questions.ts";
import type { HostCall } from "./agents/waiting.ts";

/** A call that waits for the person's answer has passed the gate's first half already. */
const underWay = new PausedCalls<{ call: Call; context: string[] }>();

/** Runs a host's call of one of the server's tools between the two halves of the gate. */
export async function gatedCall(
  gate: Gate,
  { request, catalog }: HostCall,
  tool: Tool<never>,
  given: JsonObject,
  run: (input: JsonObject) => Promise<ToolOutput>,
): Promise<ReturnType<typeof toMcpResult>> {
  let admitted = underWay.take(request.requestState());
  if (!admitted) {
    const access = (input: JsonObject): Access => tool.access(input, catalog);
    const call = { ...serverCall(KITBAG, tool.name, given), id: String(request.id), access };
    const admission = await beforeCall(gate, call);
    if (admission.kind === "refuse") return refusalResult(admission) as CallToolResult;
    admitted = { call: { ...call, input: admission.input }, context: admission.context };
  }
  const { call, context } = admitted;
  const output = await run(call.input);
  const result = toMcpResult(output);
  if (output.question) {
    underWay.keep(output.question.token, admitted);
    return result;
  }
  const response = CALL_FORMS.get(tool.name)?.response(call.input, output);
  return (await reviewedResult(gate, call, result, { context, response })) as CallToolResult;
}
