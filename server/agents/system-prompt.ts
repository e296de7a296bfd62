import { messageOf } from "../../shared/base/errors.ts";
import { paragraphs } from "../../shared/base/text/lines.ts";
import { environmentNote, standingRules } from "../../shared/conversation/own-briefing.ts";
import type { TurnState } from "../../shared/conversation/turn-state.ts";
import type { Catalog } from "../../shared/library/catalog.ts";
import type { Agent } from "../../shared/library/entry.ts";
import { agentText, ownFolders } from "../../shared/library/entry-policy.ts";
import { findForModel } from "../../shared/library/search.ts";
import { expand } from "../../shared/library/template/expand.ts";
import type { Policy } from "../../shared/permissions/policy.ts";
import type { Job } from "./job.ts";
import type { Run } from "./run.ts";
import { teamPrompt } from "./team-tools.ts";

const ROLE =
  "You work as a subagent. Whoever gave you the task sees your last message and nothing else, so make it complete.";

export async function systemPrompt(
  { catalog, agent }: Job,
  run: Run,
  state: TurnState,
  memory?: string,
): Promise<string> {
  const { policy } = state;
  const skills = await preloadedSkills(catalog, agent, policy, (text) => run.note(text), run.signal);
  state.allowReading(skills.flatMap(({ folders }) => folders));
  return paragraphs(
    agentText(catalog, agent, policy),
    ROLE,
    run.record.report.metadata.team && teamPrompt(run.record.report.metadata.team),
    environmentNote(policy),
    standingRules(catalog).text,
    ...skills.map(({ text }) => text),
    memory,
  );
}

export async function preloadedSkills(
  catalog: Catalog,
  agent: Agent,
  policy: Policy,
  note: (text: string) => void,
  signal?: AbortSignal,
): Promise<{ text: string; folders: string[] }[]> {
  const skills = [];
  for (const name of agent.skills) {
    try {
      // A plugin's agent means its own plugin's skill.
      const skill = catalog.invocables.find(`${agent.source.plugin?.name}:${name}`) ?? findForModel(catalog, name);
      const body = await expand(catalog, skill, "", { policy, signal });
      skills.push({
        text: `<skill name=${JSON.stringify(skill.name)}>\n${body}\n</skill>`,
        folders: ownFolders(skill),
      });
    } catch (error) {
      signal?.throwIfAborted();
      note(`The skill ${name} was not preloaded. ${messageOf(error)}`);
    }
  }
  return skills;
}
