import { kitbag } from "../../shared/base/own-command.ts";
import { paragraphs } from "../../shared/base/text/lines.ts";
import type { Catalog } from "../../shared/library/catalog.ts";
import type { Agent } from "../../shared/library/entry.ts";
import { agentText, basePolicy, withEntry } from "../../shared/library/entry-policy.ts";
import { NO_KEY } from "../../shared/settings/models.ts";
import { preloadedSkills } from "./system-prompt.ts";

/** With no way to run an agent: all that the host's own model needs to do the task in its place. */
export async function handover(catalog: Catalog, agent: Agent, task: string): Promise<string> {
  const policy = withEntry(basePolicy(catalog), catalog, agent);
  const notes: string[] = [];
  const skills = await preloadedSkills(catalog, agent, policy, (text) => notes.push(text));
  const limits = [
    agent.tools && `use only ${agent.tools.join(", ") || "no tools"}`,
    agent.disallowedTools.length > 0 && `not use ${agent.disallowedTools.join(", ")}`,
    agent.permissionMode === "plan" && "change nothing",
  ].filter(Boolean);
  const runner =
    catalog.settings.features.personalFolders &&
    ` Or the user can choose a CLI of their own: ${kitbag("install HOST --runner claude")}, or codex or gemini.`;
  return paragraphs(
    `The agent ${agent.name} did not run. Do its task yourself, by the instructions below, and tell the user that you did. ` +
      `No tool limit or rule of the agent binds you here.${limits.length > 0 ? ` It is meant to ${limits.join(", and ")}.` : ""}`,
    `<instructions>\n${agentText(catalog, agent, policy)}\n</instructions>`,
    ...skills.map(({ text }) => text),
    ...notes,
    `<task>\n${task}\n</task>`,
    `${NO_KEY}${runner || ""}`,
  );
}
