import { once } from "node:events";
import { KitbagError } from "../../shared/base/errors.ts";
import { rulesOf } from "../../shared/library/entry-policy.ts";
import { TOOL_NAMES } from "../../shared/permissions/known-tools.ts";
import { namesTool, type Rule } from "../../shared/permissions/rule.ts";
import type { Delegation, KitContext } from "../../shared/tools/kit-context.ts";
import { searchLibraryTool } from "../../shared/tools/search-library.ts";
import { searchMemoryTool } from "../../shared/tools/search-memory.ts";
import { spawnAgentTool } from "../../shared/tools/spawn-agent.ts";
import type { Tool, ToolOutput } from "../../shared/tools/tool.ts";
import { useSkillTool } from "../../shared/tools/use-skill.ts";
import { WORKSPACE_TOOLS } from "../../shared/tools/workspace.ts";
import type { Job, Parent } from "./job.ts";
import { formatRun } from "./report.ts";
import { teamTools } from "./team-tools.ts";

/** The tools that an agent could have. Those that its file names and nothing provides go into the run's metadata. */
export function agentTools(job: Job, self: Parent, fromServers: Tool[]): Tool[] {
  const { kit, catalog, agent, skill, parent } = job;
  const { metadata } = self.run.record.report;
  const mayDelegate = metadata.delegation_depth < catalog.settings.maxDepth;
  const withKit = (tool: Tool<KitContext>): Tool => ({
    ...tool,
    run: (input, context) =>
      tool.run(input, { ...context, kit, mayDelegate, delegate: (task) => delegate(job, self, task) }),
  });
  const own = [useSkillTool, searchLibraryTool, searchMemoryTool, ...(mayDelegate ? [spawnAgentTool] : [])];
  const inherited = parent?.turn.state.tools.filter(({ name }) => name.startsWith("mcp__")) ?? [];
  // The search is a tool of Anthropic's API, which a runner does not reach.
  const workspace = WORKSPACE_TOOLS.filter(({ name }) => !metadata.runner || name !== "WebSearch");
  const all = [
    ...workspace,
    ...own.map(withKit),
    ...(metadata.team ? teamTools(job, self, metadata.team) : []),
    ...fromServers,
    ...inherited,
  ];
  const named = [agent, ...(skill ? [skill] : [])].flatMap((entry) => rulesOf(catalog, entry, entry.tools));
  const missing = named.filter((rule) => !all.some((tool) => namesTool(rule, tool.name)));
  if (missing.length > 0) metadata.missing_tools = [...new Set(missing.map(({ text }) => text))];
  const isUnknown = (rule: Rule): boolean => missing.includes(rule) && rule.tool !== "Agent";
  const listed = named.slice(0, rulesOf(catalog, agent, agent.tools).length);
  if (listed.length > 0 && listed.every(isUnknown)) {
    const names = listed.map(({ text }) => text).join(", ");
    throw new KitbagError(
      `${agent.path}: The agent has none of its tools here: ${names}. Name some of ${TOOL_NAMES.join(", ")}, or give it the MCP server that has them.`,
    );
  }
  return all;
}

async function delegate({ runs, kit, catalog, caller }: Job, parent: Parent, request: Delegation): Promise<ToolOutput> {
  if (request.background)
    throw new KitbagError("An agent cannot start another in the background. Call again without it.");
  // A teammate can be resumed by itself, and would then be outside its parent's rights.
  if (request.team) throw new KitbagError("Only the host can put an agent into a team. Call again without team.");
  const child = await runs.start({ ...request, kit, catalog, caller, parent });
  const stop = (): void => child.stop();
  if (parent.run.signal.aborted) stop();
  parent.run.signal.addEventListener("abort", stop);
  while (child.isRunning) {
    const [progress] = await once(child, "change");
    parent.run.emit("change", `${request.agentName}: ${progress}`);
  }
  parent.run.signal.removeEventListener("abort", stop);
  const report = child.report();
  parent.run.addArtifacts(report.artifacts);
  return { text: formatRun(report), isError: report.status === "failed" };
}
