import { asString, type JsonObject } from "../../shared/json.ts";
import type { CallToolResult } from "../../shared/mcp/connection.ts";
import { adaptTool, toolsOf } from "../../shared/mcp/mcp-tools.ts";
import { mcpToolName } from "../../shared/mcp/tool-name.ts";
import { agentAccess, skillAccess } from "../../shared/permissions/decide.ts";
import type { Access } from "../../shared/permissions/policy.ts";
import { CLAUDE_CODE_NAMES, type Tool } from "../../shared/tools/tool.ts";
import { WORKSPACE_TOOLS } from "../../shared/tools/workspace.ts";
import { KITBAG, type Servers } from "./servers.ts";

/** The chat's tools as they are now. Those in `frozen` keep the description with which the conversation began. */
export function chatTools(
  { kitbag, others }: Servers,
  frozen: Map<string, string>,
  onResult: (result: CallToolResult) => void,
): Tool[] {
  const own = kitbag.tools.map((tool) => {
    const { name } = tool;
    const aliases = [...(CLAUDE_CODE_NAMES[name] ?? []), mcpToolName(KITBAG, name)];
    const adapted = adaptTool(kitbag, tool, { name, aliases, onResult, accessOf: (input) => accessOf(name, input) });
    // Agents in one reply work side by side. Each has a gate of its own for what it changes.
    return { ...adapted, readOnly: adapted.readOnly || name === "spawn_agent" };
  });
  return [...WORKSPACE_TOOLS, ...own, ...others.flatMap(toolsOf)].map((tool) => {
    if (!frozen.has(tool.name)) frozen.set(tool.name, tool.description);
    return { ...tool, description: frozen.get(tool.name) ?? "" };
  });
}

function accessOf(tool: string, input: JsonObject): Access {
  if (tool === "spawn_agent") return agentAccess(asString(input.agent_name));
  if (tool === "use_skill") return skillAccess(asString(input.name) ?? "", asString(input.args) ?? "");
  // Approving an agent's plan is for the person to do.
  return { tool, harmless: input.approve !== true };
}
