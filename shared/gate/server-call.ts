import type { JsonObject } from "../base/json.ts";
import { aliasesOf, KITBAG, mcpToolName, SERVED_TOOLS } from "../permissions/known-tools.ts";
import { CALL_FORMS, ownForm } from "../tools/call-forms.ts";
import type { Call } from "./gate.ts";

/** A call of an MCP server's tool, under the names that hooks and rules know it by. */
export function serverCall(server: string, tool: string, input: JsonObject): Call {
  const remoteName = mcpToolName(server, tool);
  if (server !== KITBAG) return { name: remoteName, aliases: [], input };
  // Hooks see a skill's or an agent's call in Claude Code's form, and any other as that of a server.
  if (CALL_FORMS.has(tool)) return { name: tool, aliases: aliasesOf(tool), input: ownForm(tool, input) };
  return { name: remoteName, aliases: SERVED_TOOLS.includes(tool) ? [tool] : [], input };
}
