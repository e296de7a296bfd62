import type { CallToolResult } from "@modelcontextprotocol/server";
import type { JsonObject } from "../shared/base/json.ts";
import type { Guard } from "../shared/hooks/guard.ts";
import { afterTool, refusalOf } from "../shared/hooks/mcp-results.ts";
import { toMcpResult } from "../shared/mcp/serve-tools.ts";
import { addedText, type HookInput } from "../shared/pipeline/hook.ts";
import { CALL_FORMS } from "../shared/tools/call-forms.ts";
import { ownCall } from "../shared/tools/own-names.ts";
import type { ToolOutput } from "../shared/tools/tool.ts";
import type { HostCall } from "./agents/waiting.ts";

const FORGET_MS = 3_600_000;

/** A call that waits for the person's answer has passed `pre_tool` already. By the question's token. */
const underWay = new Map<unknown, { input: HookInput; context: string[] }>();

/** Runs a host's call between the `pre_tool` and the `post_tool` hooks. */
export async function hookedCall(
  guard: Guard,
  { request, signal }: HostCall,
  name: string,
  given: JsonObject,
  run: (input: JsonObject) => Promise<ToolOutput>,
): Promise<ReturnType<typeof toMcpResult>> {
  let call = underWay.get(request.requestState());
  underWay.delete(request.requestState());
  if (!call) {
    const input = { ...ownCall(name, given), toolUseId: String(request.id) };
    const before = await guard.run("pre_tool", { ...input, signal });
    const refusal = refusalOf(before);
    if (refusal) return toMcpResult({ text: refusal, isError: true });
    call = { input: { ...input, toolArgs: before.toolArgs }, context: addedText(before) };
  }
  const { toolArgs = given } = call.input;
  const output = await run(toolArgs);
  const result = toMcpResult(output);
  if (output.question) {
    const { token } = output.question;
    underWay.set(token, call);
    setTimeout(() => underWay.delete(token), FORGET_MS).unref();
    return result;
  }
  const toolResponse = CALL_FORMS.get(name)?.response(toolArgs, output) ?? [{ type: "text", text: output.text }];
  return (await afterTool(guard, result, { ...call.input, toolResponse, signal }, call.context)) as CallToolResult;
}
