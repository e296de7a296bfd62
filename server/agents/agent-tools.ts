import { once } from "node:events";
import { KitbagError } from "../../shared/errors.ts";
import { decodeText } from "../../shared/files/decode.ts";
import { render } from "../../shared/kit/kit.ts";
import { ownFolders, rulesOf } from "../../shared/library/entry-policy.ts";
import { findForModel } from "../../shared/library/search.ts";
import { readSkillFile, skillFileText } from "../../shared/library/skill-files.ts";
import { capped, formatFound } from "../../shared/memory/presentation.ts";
import { SEARCH_MEMORY } from "../../shared/memory/search-tool.ts";
import { agentAccess, skillAccess } from "../../shared/permissions/decide.ts";
import { namesTool } from "../../shared/permissions/rule.ts";
import { paragraphs } from "../../shared/text/lines.ts";
import { availableTools, CLAUDE_CODE_NAMES, defineTool, type Tool, type ToolOutput } from "../../shared/tools/tool.ts";
import { WORKSPACE_TOOLS } from "../../shared/tools/workspace.ts";
import { describeMatches, searchLibraryTool } from "../tools/search-library.ts";
import { spawnAgentTool } from "../tools/spawn-agent.ts";
import { describeTool } from "../tools/tool.ts";
import { useSkillTool } from "../tools/use-skill.ts";
import type { Job, Parent, StartRequest } from "./job.ts";
import { formatRun } from "./report.ts";

/** The tools that an agent has. Those that its file names and nothing provides go into the run's metadata. */
export function agentTools(job: Job, self: Parent, fromServers: Tool[]): Tool[] {
  const { catalog, agent, skill, parent } = job;
  const { metadata } = self.run.record.report;
  const mayNest = metadata.delegation_depth < catalog.settings.maxDepth;
  const inherited = parent?.turn.tools.filter(({ name }) => name.startsWith("mcp__")) ?? [];
  const all = [
    ...WORKSPACE_TOOLS,
    ...libraryTools(job, self, mayNest),
    ...(mayNest ? [spawnTool(job, self)] : []),
    ...fromServers,
    ...inherited,
  ];
  const named = [agent, ...(skill ? [skill] : [])].flatMap((entry) => rulesOf(catalog, entry, entry.tools));
  const missing = named.filter((rule) => !all.some((tool) => namesTool(rule, tool.name)));
  if (missing.length > 0) metadata.missing_tools = [...new Set(missing.map(({ text }) => text))];
  return availableTools(all, self.turn.policy);
}

function libraryTools(job: Job, self: Parent, mayNest: boolean): Tool[] {
  const { kit, catalog } = job;
  return [
    defineTool({
      ...describeTool(useSkillTool, catalog),
      aliases: CLAUDE_CODE_NAMES.use_skill,
      access: ({ name, args = "" }) => skillAccess(catalog.invocables.find(name)?.name ?? name, args),
      async run({ name, args = "", file }, { policy, signal }) {
        const entry = findForModel(catalog, name);
        if (file && file !== "SKILL.md")
          return skillFileText(decodeText(readSkillFile(catalog, entry, file, policy)) ?? `${file} is binary.`);
        const task = (): Promise<string> => render(kit, catalog, entry, args, { policy, signal });
        if (entry.fork && mayNest) return delegate(job, self, { agentName: entry.fork, task, skill: entry });
        policy.readable.push(...ownFolders(entry));
        return task();
      },
    }),
    defineTool({
      ...describeTool(searchLibraryTool, catalog),
      readOnly: true,
      access: () => ({ harmless: true }),
      run: (input) => describeMatches(catalog, input).text,
    }),
    defineTool({
      ...SEARCH_MEMORY,
      readOnly: true,
      access: () => ({ harmless: true }),
      run: ({ query, type, limit }) => formatFound(capped(kit.memory.search(query, limit, type))),
    }),
  ];
}

function spawnTool(job: Job, self: Parent): Tool {
  return defineTool({
    ...describeTool(spawnAgentTool, job.catalog),
    aliases: CLAUDE_CODE_NAMES.spawn_agent,
    access: ({ agent_name }) => agentAccess(job.catalog.agents.find(agent_name)?.name ?? agent_name),
    run({ agent_name, task, context, model, background }) {
      if (background) throw new KitbagError("An agent cannot start another in the background. Call again without it.");
      return delegate(job, self, { agentName: agent_name, task: () => paragraphs(task, context), model });
    },
  });
}

async function delegate(
  { runs, catalog }: Job,
  parent: Parent,
  request: Pick<StartRequest, "agentName" | "task" | "skill" | "model">,
): Promise<ToolOutput> {
  const child = await runs.start({ ...request, catalog, parent, canAsk: false });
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
