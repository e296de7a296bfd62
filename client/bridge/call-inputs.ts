import { absolutePath } from "../../shared/base/files/spelling.ts";
import { asString, type JsonObject } from "../../shared/base/json.ts";
import type { HostEvent } from "../../shared/hosts/bridge.ts";
import type { HostCall } from "../../shared/hosts/calls.ts";
import { mcpToolName } from "../../shared/mcp/tool-name.ts";
import { SERVED_TOOLS } from "../../shared/permissions/rule.ts";
import type { HookInput } from "../../shared/pipeline/hook.ts";
import { ownCall } from "../../shared/tools/own-names.ts";
import type { Scene } from "./scene.ts";

export interface HookedCall extends Pick<HostCall, "toHost"> {
  input: HookInput & { toolName: string; toolAliases: string[]; toolArgs: JsonObject };
  /** The folder that its paths start from. */
  folder: string;
  /** Whether `kitbag wrap` stands before its server, and runs the hooks there. */
  isWrapped: boolean;
}

/** The event's calls as hooks see them. */
export async function hookedCalls({ host, event, guard }: Scene): Promise<HookedCall[]> {
  const { calls = [], toolUseId } = event;
  const servers = calls.some(({ readings }) => readings)
    ? (await import("../../shared/setup/install/host-servers.ts")).hostServers(host, guard.catalog)
    : new Map<string, never>();
  return calls.map(({ name, input, readings = [], toHost, ...call }) => {
    const folder = absolutePath(guard.policy.cwd, call.folder ?? ".");
    const [server, tool = ""] = readings.findLast(([known]) => servers.has(known)) ?? readings[0] ?? [];
    const isWrapped = servers.get(server ?? "")?.isWrapped === true;
    if (server === "kitbag" || (server === "" && SERVED_TOOLS.includes(tool)))
      return { input: { ...ownCall(tool, input), toolUseId }, folder, isWrapped, toHost };
    const file = server === undefined ? asString(input.file_path) : undefined;
    const toolArgs = file ? { ...input, file_path: absolutePath(folder, file) } : input;
    const toolName = server === undefined ? name : mcpToolName(server || "unknown", tool);
    const toolAliases = name === "Agent" ? ["Task"] : readings.map((reading) => mcpToolName(...reading));
    return { input: { toolName, toolAliases, toolArgs, toolUseId }, folder, isWrapped, toHost };
  });
}

/** The result, with as much of Claude Code's shape as a host's text can fill. */
export function resultOf(
  { name, result = "", toolResponse }: HostEvent,
  { toolName, toolArgs }: HookedCall["input"],
): HookInput {
  if (!name.startsWith("PostToolUse")) return {};
  const { file_path: filePath, content, old_string: oldString, new_string: newString } = toolArgs;
  const shapes = new Map<string, unknown>([
    ["Bash", { stdout: result.trimEnd(), stderr: "", interrupted: false, isImage: false }],
    ["Read", { type: "text", file: { filePath, content: result } }],
    ["Write", { filePath, content }],
    ["Edit", { filePath, oldString, newString }],
  ]);
  const shaped = toolName.startsWith("mcp__") ? [{ type: "text", text: result }] : shapes.get(toolName);
  return { toolResult: result, toolResponse: toolResponse ?? shaped, toolFailed: name === "PostToolUseFailure" };
}
