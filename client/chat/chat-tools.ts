import type { JsonObject } from "../../shared/base/json.ts";
import type { Catalog } from "../../shared/library/catalog.ts";
import type { CallToolResult } from "../../shared/mcp/connection.ts";
import { adaptTool, toolsOf } from "../../shared/mcp/remote-tools.ts";
import type { Access } from "../../shared/permissions/access.ts";
import { accessOfCall, aliasesOf } from "../../shared/permissions/known-tools.ts";
import { ownForm } from "../../shared/tools/call-forms.ts";
import { describeTool, type Tool } from "../../shared/tools/tool.ts";
import { WORKSPACE_TOOLS } from "../../shared/tools/workspace.ts";
import type { Servers } from "./servers.ts";

/** The chat's tools as they are now. Those in `frozen` keep the description with which the conversation began. */
export function chatTools(
  catalog: Catalog,
  { kitbag, others }: Servers,
  frozen: Map<string, string>,
  onResult: (result: CallToolResult) => void,
): Tool[] {
  const own = kitbag.tools.map((tool) => {
    const { name } = tool;
    const access = (input: JsonObject): Access => accessOfCall(name, ownForm(name, input));
    const adapted = adaptTool(kitbag, tool, { name, aliases: aliasesOf(name), access, onResult });
    // Agents in one reply work side by side. Each has a gate of its own for what it changes.
    return { ...adapted, readOnly: adapted.readOnly || name === "spawn_agent" };
  });
  return [...WORKSPACE_TOOLS, ...own, ...others.flatMap(toolsOf)].map((tool) => {
    if (!frozen.has(tool.name)) frozen.set(tool.name, describeTool(tool, catalog));
    return { ...tool, description: frozen.get(tool.name) ?? "" };
  });
}
