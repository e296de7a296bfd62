import { asString, type JsonObject } from "../base/json.ts";
import type { Access } from "./policy.ts";
import { canonicalTool } from "./rule.ts";

/** What a call would do, told from its name and input alone. That serves for the tools of other programs too. */
export function accessOfCall(tool: string, input: JsonObject): Access {
  if (tool === "Bash") return { tool, runs: asString(input.command) };
  if (tool === "WebFetch") return { tool, fetches: URL.canParse(String(input.url)) ? String(input.url) : undefined };
  if (tool === "Write" || tool === "Edit") return { tool, writes: asString(input.file_path) };
  if (tool === "Read" || tool === "Glob" || tool === "Grep")
    return { tool, reads: asString(input.file_path ?? input.path) ?? "." };
  const isNamed = /^(?:Agent|Skill)$/.test(canonicalTool(tool));
  return {
    tool,
    subject: isNamed ? asString(input.agent_name ?? input.subagent_type ?? input.name ?? input.skill) : undefined,
  };
}
